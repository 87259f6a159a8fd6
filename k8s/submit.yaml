# Hands study.yaml to the cluster, and ends. The id makes a retry harmless: give each new study its own.
apiVersion: batch/v1
kind: Job
metadata:
  name: submit
spec:
  # It fails, and is tried again, until Redis and a silo are up.
  backoffLimit: 10
  ttlSecondsAfterFinished: 600
  template:
    metadata:
      labels: {app.kubernetes.io/name: client}
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1654
        runAsGroup: 1654
        fsGroup: 1654
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: submit
          image: opfcluster
          args: [solve, /study/study.yaml, --cluster, "$(OPFCLUSTER_CLUSTER)", --job-id, demo-n1,
            --algorithm, hc-deepso, --time-limit, "600", --detach]
          envFrom:
            - configMapRef: {name: access}
            - secretRef: {name: redis-password}
          env:
            - {name: OPFCLUSTER_CACHE, value: /tmp/cases}
          resources:
            requests: {cpu: 250m, memory: 256Mi}
            limits: {memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tls, mountPath: /tls, readOnly: true}
            - {name: study, mountPath: /study, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: tls
          secret: {secretName: client-tls}
        - name: study
          configMap: {name: study}
        - name: tmp
          emptyDir: {}
