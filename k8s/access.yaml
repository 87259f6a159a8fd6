# How silos and clients alike reach the cluster. Each mounts its own certificate at /tls.
apiVersion: v1
kind: ConfigMap
metadata:
  name: access
data:
  OPFCLUSTER_CLUSTER: redis:6379,ssl=true
  OPFCLUSTER_REDIS_AUTHORITY: /tls/ca.crt
  OPFCLUSTER_TLS_AUTHORITY: /tls/ca.crt
  OPFCLUSTER_TLS_CERTIFICATE: /tls/tls.crt
  OPFCLUSTER_TLS_KEY: /tls/tls.key
