# The secrets that these refer to are made apart: see docs/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: opfcluster
resources:
  - namespace.yaml
  - access.yaml
  - redis.yaml
  - silo.yaml
  - network.yaml
  - submit.yaml
images:
  - {name: opfcluster, newName: opfcluster, newTag: 0.1.0}
configMapGenerator:
  - name: study
    files: [study.yaml]
    # A Job's template cannot be changed, so the name in it must not.
    options: {disableNameSuffixHash: true}
