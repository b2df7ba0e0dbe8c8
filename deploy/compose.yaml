# PostgreSQL, two silos and a gateway on one host. Only the gateway is published, on the host's loopback.
#   POSTGRES_PASSWORD=... BPC_TOKEN=... docker compose -p bpc -f deploy/compose.yaml up --scale silo=4
# It needs deploy/bpc.pem: a certificate for localhost and its key, readable by user 1654.
x-server: &server
  build: {context: .., dockerfile: deploy/Dockerfile}
  restart: unless-stopped
  stop_grace_period: 30s
  secrets: [certificate]
  depends_on:
    database: {condition: service_healthy}
  environment:
    BPC_LISTEN: https://0.0.0.0:7410
    BPC_DATABASE: Host=database;Database=bpc;Username=bpc;Password=${POSTGRES_PASSWORD:?choose a database password}
    BPC_TOKEN: ${BPC_TOKEN:?choose a token}
    BPC_CERTIFICATE: /run/secrets/certificate

services:
  database:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: bpc
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a database password}
    volumes: ["store:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, bpc]
      interval: 2s
      retries: 30
  silo:
    <<: *server
    command: [serve]
    deploy: {replicas: 2}
  gateway:
    <<: *server
    command: [serve, --gateway-only]
    ports: ["127.0.0.1:7410:7410"]

secrets:
  certificate: {file: ./bpc.pem}

volumes:
  store: {}
