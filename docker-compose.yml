# Needs DATABASE_PASSWORD and BROKER_PASSWORD in a file .env beside this one: see docs/deployment.md.
name: drtlab

x-drtlab: &drtlab
  build: .
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  env_file:
    - path: .env
      required: false
  environment:
    DRTLAB_DATABASE_URL: postgresql://drtlab:${DATABASE_PASSWORD:?set it in .env}@database:5432/drtlab
    DRTLAB_BROKER_URL: redis://:${BROKER_PASSWORD:?set it in .env}@broker:6379/0
  depends_on:
    migrate: { condition: service_completed_successfully }
    broker: { condition: service_healthy }
  logging: &logging
    driver: local # it rotates, unlike the default

x-checked: &checked
  interval: 15s
  timeout: 10s
  start_period: 5m

services:
  database:
    image: postgres:16
    restart: unless-stopped
    logging: *logging
    # The default of 100 is too few for more than one bulk worker on a large machine: see docs/deployment.md.
    command: [postgres, -c, "max_connections=${DATABASE_CONNECTIONS:-500}"]
    environment:
      POSTGRES_USER: drtlab
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?set it in .env}
      POSTGRES_DB: drtlab
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      <<: *checked
      # Over TCP, since the server that first sets the database up already answers on the Unix socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --port, "5432", --username, drtlab]

  # It only wakes workers, so it keeps nothing.
  broker:
    image: valkey/valkey:9
    restart: unless-stopped
    logging: *logging
    command: [valkey-server, --port, "6379", --save, "", --requirepass, "${BROKER_PASSWORD:?set it in .env}"]
    healthcheck:
      <<: *checked
      # It answers, and demands the password.
      test: [CMD, bash, -c, "exec 3<>/dev/tcp/127.0.0.1/6379 && echo PING >&3 && head -n 1 <&3 | grep -q NOAUTH"]

  migrate:
    <<: *drtlab
    command: [drtlab, migrate]
    restart: "no"
    depends_on:
      database: { condition: service_healthy }

  api:
    <<: *drtlab
    command: [drtlab, api, --host, 0.0.0.0, --port, "8000"]
    ports:
      - ${PUBLISH_AT:-127.0.0.1:8000}:8000
    healthcheck:
      <<: *checked
      test:
        - CMD
        - python
        - -c
        - import httpx; httpx.get("http://127.0.0.1:8000/healthz", trust_env=False).raise_for_status()

  worker-quick:
    <<: *drtlab
    command: [drtlab, worker, --queue, quick]
    healthcheck:
      <<: *checked
      test: [CMD, drtlab, check-worker, quick]

  worker-bulk:
    <<: *drtlab
    command: [drtlab, worker, --queue, bulk]
    healthcheck:
      <<: *checked
      test: [CMD, drtlab, check-worker, bulk]

volumes:
  database:
