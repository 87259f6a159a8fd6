global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: opfcluster
    # One address for each silo. On Kubernetes the name is silo.opfcluster.svc.cluster.local.
    dns_sd_configs:
      - {names: [silo], type: A, port: 9464, refresh_interval: 10s}
