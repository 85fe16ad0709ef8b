# Two nodes behind a proxy, with Postgres, Redis and a mail catcher. docs/operations.md is the manual.
#
#   make .env
#   docker compose up --build --wait

name: subledger

x-service: &service
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local # It rotates its files.

x-subledger: &subledger
  <<: *service
  build:
    context: .
    dockerfile: cmd/subledger/deploy/Dockerfile
    args:
      VERSION: ${VERSION:-}
  read_only: true
  cap_drop: [ALL]

x-node: &node
  <<: *subledger
  environment:
    SUBLEDGER_MASTER_KEY: ${SUBLEDGER_MASTER_KEY:?run make .env}
    SUBLEDGER_NEW_MASTER_KEY: ${SUBLEDGER_NEW_MASTER_KEY:-}
    SUBLEDGER_DATABASE_URL: postgres://subledger_node:${NODE_PASSWORD:?run make .env, or add a random NODE_PASSWORD to your .env}@postgres/subledger?sslmode=disable
    SUBLEDGER_REDIS_URL: redis://:${REDIS_PASSWORD:?run make .env}@redis:6379
    SUBLEDGER_PUBLIC_URL: ${SUBLEDGER_PUBLIC_URL:-http://127.0.0.1:8083}
    SUBLEDGER_SMTP_URL: ${SUBLEDGER_SMTP_URL:-smtp://mail:1025}
    SUBLEDGER_MAIL_FROM: ${SUBLEDGER_MAIL_FROM:-subledger@localhost}
    # Docker picks the proxy's address from these ranges. A node publishes no port, so no client can pose as it.
    SUBLEDGER_TRUSTED_PROXIES: 10.0.0.0/8,172.16.0.0/12,192.168.0.0/16
    SUBLEDGER_DRAIN_DELAY: 3s
    SUBLEDGER_METRICS_LISTEN: ":9090"
    SUBLEDGER_LOG_FORMAT: json
    SUBLEDGER_LOG_LEVEL: ${SUBLEDGER_LOG_LEVEL:-info}
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_healthy }
  healthcheck:
    test: [CMD, subledger, health]
    interval: 5s
    timeout: 6s
    start_period: 60s
  stop_grace_period: 30s
  ulimits:
    nofile: 131072

services:
  node1: *node
  node2: *node

  # These two run to their end before the nodes start. Only they have the password of the tables' owner.
  role:
    <<: *service
    image: postgres:17
    restart: "no"
    user: postgres
    environment:
      PGPASSWORD: ${POSTGRES_PASSWORD:?run make .env}
      NODE_PASSWORD: ${NODE_PASSWORD:?run make .env, or add a random NODE_PASSWORD to your .env}
    command: [psql, --host, postgres, --username, subledger, --quiet, --file, /node-role.sql]
    volumes: ["./cmd/subledger/deploy/node-role.sql:/node-role.sql:ro"]
    depends_on:
      postgres: { condition: service_healthy }

  migrate:
    <<: *subledger
    restart: "no"
    environment:
      SUBLEDGER_DATABASE_URL: postgres://subledger:${POSTGRES_PASSWORD:?run make .env}@postgres/subledger?sslmode=disable
      SUBLEDGER_LOG_FORMAT: json
    command: [migrate, --node-role, subledger_node]
    depends_on:
      role: { condition: service_completed_successfully }
    healthcheck:
      disable: true

  proxy:
    <<: *service
    image: caddy:2-alpine
    environment:
      DOMAIN: ${DOMAIN:-}
    ports: ["${PUBLISH:-127.0.0.1:8083:8083}"]
    volumes:
      - ./cmd/subledger/deploy/Caddyfile:/etc/caddy/Caddyfile:ro
      - certificates:/data
    depends_on:
      node1: { condition: service_healthy }
      node2: { condition: service_healthy }
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8083/readyz"]
      interval: 5s
      timeout: 6s
    ulimits:
      nofile: 262144

  postgres:
    <<: *service
    image: postgres:17
    environment:
      POSTGRES_USER: subledger
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run make .env}
    volumes: ["ledger:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, since the server that sets up a new volume listens only on its socket.
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, subledger]
      interval: 2s
      start_period: 60s
    shm_size: 256m
    stop_grace_period: 60s

  redis:
    <<: *service
    image: redis:7-alpine
    user: redis
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?run make .env}
    # It stores nothing, so it has no volume.
    command: [sh, -c, 'exec redis-server --save "" --requirepass "$$REDISCLI_AUTH"']
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 2s
      start_period: 10s

  mail:
    <<: *service
    image: axllent/mailpit:v1.27
    environment:
      MP_DATABASE: /data/mail.db
    # It shows invitations and reset links to whoever can reach it, so it stays on this machine.
    ports: ["127.0.0.1:8025:8025"]
    volumes: ["mail:/data"]
    healthcheck:
      test: [CMD, /mailpit, readyz]
      interval: 5s
      start_period: 10s

volumes:
  ledger:
  certificates:
  mail:
