# A cluster on one host; docs/cluster.md has the commands.
name: unsplit

x-unsplit: &unsplit
  build: .
  init: true
  cap_drop: [ALL]
  depends_on:
    redis:
      condition: service_healthy

x-server: &server
  UNSPLIT_REDIS_URL: redis://:${REDIS_PASSWORD:-}@redis:6379/0

services:
  redis:
    image: redis:7.2-alpine
    user: redis
    cap_drop: [ALL]
    # Checked here, since a variable that Compose requires would block `down` and `logs` too.
    entrypoint:
      - sh
      - -c
      - >-
        test -n "$$REDISCLI_AUTH" && exec "$$@";
        echo "set REDIS_PASSWORD to letters and digits, as from openssl rand -hex 16" >&2; exit 2
      - sh
    command:
      - redis-server
      - --appendonly
      - "yes"
      - --auto-aof-rewrite-min-size
      - 1gb
      - --save
      - ""
      - --maxmemory-policy
      - noeviction
      - --requirepass
      - ${REDIS_PASSWORD:-}
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:-}
    healthcheck:
      test: [CMD, redis-cli, -e, ping]
      interval: 5s
      timeout: 3s
      retries: 24
    ports: ["127.0.0.1:6379:6379"]
    volumes: ["jobs:/data"]
    restart: unless-stopped

  worker:
    <<: *unsplit
    command: [worker, --concurrency, "1"]
    environment: *server
    stop_grace_period: 1m
    restart: unless-stopped

  flower:
    <<: *unsplit
    command: [monitor]
    environment:
      <<: *server
      UNSPLIT_MONITOR_ADDRESS: 0.0.0.0 # of the container; the host publishes it on loopback
      UNSPLIT_MONITOR_LOGIN: ${MONITOR_LOGIN:-} # without it, the monitor refuses to start
    ports: ["127.0.0.1:5555:5555"]
    restart: unless-stopped

  client:
    <<: *unsplit
    profiles: [client]
    command: [status]
    environment: *server
    user: ${CLIENT_USER:-1000}
    working_dir: /data
    volumes: ["${CLIENT_FOLDER:-.}:/data"]

volumes:
  jobs:
