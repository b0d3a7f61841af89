# Two brokers that share one PostgreSQL. docs/install.md says how to start them.
name: handfast

x-broker: &broker
  # Or a release, with `image: ghcr.io/OWNER/handfast:0.1.0` in place of this line.
  build: ../..
  environment:
    PACT_BROKER_DATABASE_URL: postgres://handfast:${POSTGRES_PASSWORD:?put it in .env}@postgres/handfast
    # After a reboot, Docker restarts containers without regard to depends_on.
    PACT_BROKER_DATABASE_CONNECT_MAX_RETRIES: "10"
    # Behind a load balancer, set BROKER_URL to its address.
    PACT_BROKER_BASE_URL: ${BROKER_URL:-http://127.0.0.1:9292 http://127.0.0.1:9293}
    # Each broker must be able to read the secrets that the other stored.
    HANDFAST_SECRET_KEY: ${HANDFAST_SECRET_KEY:?put it in .env}
  depends_on:
    postgres:
      condition: service_healthy
  restart: unless-stopped
  # Requests in flight get 20 seconds, and webhooks 5 more.
  stop_grace_period: 30s

services:
  # The ports are on loopback because a new broker is open to anyone who reaches it.
  broker-1:
    <<: *broker
    ports: ["127.0.0.1:9292:9292"]

  broker-2:
    <<: *broker
    ports: ["127.0.0.1:9293:9292"]

  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: handfast
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?put it in .env}
      POSTGRES_DB: handfast
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the server that sets up a new volume listens only on a socket.
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "handfast"]
      interval: 5s
      start_period: 60s
    restart: unless-stopped

volumes:
  postgres:
