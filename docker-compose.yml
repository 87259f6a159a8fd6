# Run scripts/make-certificates first. See docs/deployment.md.
name: opfcluster

x-confined: &confined
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-access: &access
  OPFCLUSTER_CLUSTER: redis:6379,ssl=true
  OPFCLUSTER_REDIS_AUTHORITY: /tls/ca.crt
  OPFCLUSTER_TLS_AUTHORITY: /tls/ca.crt
  OPFCLUSTER_TLS_CERTIFICATE: /tls/tls.crt
  OPFCLUSTER_TLS_KEY: /tls/tls.key

services:
  redis:
    <<: *confined
    image: redis:7.4
    user: redis
    command: [redis-server, /tls/password.conf, --port, "0", --tls-port, "6379", --tls-auth-clients, "no",
      --tls-cert-file, /tls/tls.crt, --tls-key-file, /tls/tls.key, --dir, /data, --appendonly, "yes", --save, "",
      --appendfsync, always, --maxmemory, 640mb, --maxmemory-policy, noeviction]
    volumes: ["./secrets/redis:/tls:ro", "redis:/data"]
    restart: unless-stopped

  silo:
    <<: *confined
    build: .
    image: opfcluster:0.1.0
    command: [silo, --advertise, auto]
    environment: *access
    env_file: secrets/redis.env
    volumes: ["./secrets/silo:/tls:ro"]
    read_only: true
    tmpfs: [/tmp]
    depends_on: [redis]
    # A silo that is voted dead exits, and joins anew when it is restarted.
    restart: unless-stopped
    stop_grace_period: 45s
    healthcheck:
      # The image has no curl.
      test: [CMD, bash, -c, 'exec 3<>/dev/tcp/$$HOSTNAME/9464 && printf "GET /readyz HTTP/1.0\r\n\r\n" >&3 && grep -q "200 OK" <&3']
      interval: 5s
      timeout: 3s
      start_period: 120s
    deploy:
      replicas: 2
      resources:
        # A silo runs one compute thread for each CPU of its limit.
        limits: {cpus: "2", memory: 2G}

  # docker compose run --rm client [COMMAND...]
  client:
    <<: *confined
    profiles: [client]
    image: opfcluster:0.1.0
    pull_policy: never
    command: [solve, /studies/demo-n1.yaml, --cluster, "redis:6379,ssl=true", --algorithm, hc-deepso, --time-limit, "600", --detach]
    environment: *access
    env_file: secrets/redis.env
    volumes: ["./secrets/client:/tls:ro", "./examples:/studies:ro"]

  prometheus:
    <<: *confined
    image: prom/prometheus:v2.53.4
    volumes: ["./monitoring:/etc/prometheus:ro", "prometheus:/prometheus"]
    ports: ["127.0.0.1:9090:9090"]
    restart: unless-stopped

  grafana:
    <<: *confined
    image: grafana/grafana:12.0.2
    environment:
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/opfcluster.json
    env_file: secrets/grafana.env
    volumes:
      - ./monitoring/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./monitoring/grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    ports: ["127.0.0.1:3000:3000"]
    depends_on: [prometheus]
    restart: unless-stopped

volumes:
  redis:
  prometheus:
  grafana:
