groups:
  - name: opfcluster
    rules:
      - alert: NoSilo
        expr: absent(up{job="opfcluster"} == 1)
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "No silo answers, so no job goes on."}
      - alert: SiloDown
        expr: up{job="opfcluster"} == 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "Silo {{ $labels.instance }} does not answer."}
      - alert: JobsStalled
        expr: sum(opfcluster_jobs_running) > 0 and sum(rate(opfcluster_power_flows_total[5m])) == 0
        for: 5m
        labels: {severity: critical}
        annotations: {summary: "Jobs are running, but no power flow is being solved."}
      - alert: CheckpointsFailing
        expr: sum(increase(opfcluster_checkpoint_failures_total[2m])) > 0
        for: 5m
        labels: {severity: critical}
        annotations: {summary: "Checkpoints are not reaching Redis, so a crash would lose work."}
      - alert: JobFailed
        expr: sum(increase(opfcluster_job_failures_total[10m])) > 0
        labels: {severity: warning}
        annotations: {summary: "A job failed. `opfcluster jobs` shows which."}
      - alert: FrequentRecoveries
        expr: sum(increase(opfcluster_job_recoveries_total[15m])) > 10
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "Jobs keep going back to their checkpoints: look for silos that restart."}
      - alert: PowerFlowsDiverging
        expr: sum(rate(opfcluster_power_flow_failures_total[5m])) / sum(rate(opfcluster_power_flows_total[5m])) > 0.5
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "Most power flows do not converge: a study may have no feasible setting."}
