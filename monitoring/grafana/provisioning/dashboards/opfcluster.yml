apiVersion: 1
providers:
  - name: OpfCluster
    type: file
    options: {path: /etc/grafana/dashboards}
