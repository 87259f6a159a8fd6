apiVersion: v1
kind: Namespace
metadata:
  name: opfcluster
  labels: {pod-security.kubernetes.io/enforce: restricted}
