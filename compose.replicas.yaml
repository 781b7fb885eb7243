# Two replicas behind HAProxy, on PostgreSQL with a synchronous standby. The first start makes the database's password,
# the keyring and two tokens.
# A log can move here from compose.yaml, with its keyring and tokens: see docs/operate/operations.md.
x-croupier: &croupier
  image: ${CROUPIER_IMAGE:-croupier}
  entrypoint: [sh, /replica.sh]
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-replica: &replica
  <<: *croupier
  command: [serve, --init]
  environment:
    CROUPIER_LOG_KEY:
    CROUPIER_ORIGIN:
    CROUPIER_DATABASE_URL_FILE: /database/url
    CROUPIER_BEHIND_PROXY: "true"
    CROUPIER_DRAIN_SECONDS: "3"
    CROUPIER_METRICS_LISTEN: 0.0.0.0:9052
    CROUPIER_LOG_FORMAT: json
  volumes:
    - replica-config:/config
    - replica-keys:/keys
    - replica-backups:/backups
    - config:/single/config:ro
    - keys:/single/keys:ro
    - backups:/single/backups:ro
    - database-secrets:/database:ro
    - ./deploy/replica.sh:/replica.sh:ro
  networks: [replicas, database]
  depends_on: &both-servers
    postgres:
      condition: service_healthy
    postgres-2:
      condition: service_healthy
  restart: unless-stopped
  stop_grace_period: 30s

# The image's own entry point and data folder are not used, as they differ between its versions.
x-postgres: &postgres
  image: ${POSTGRES_IMAGE:-postgres:15}
  entrypoint: [sh, /postgres.sh]
  command: [serve]
  networks: [database]
  depends_on:
    password:
      condition: service_completed_successfully
  healthcheck:
    test: [CMD, pg_isready]
    interval: 2s
    start_period: 600s
  stop_signal: SIGINT
  restart: unless-stopped

services:
  replica-a: *replica
  replica-b: *replica

  replica-backup:
    <<: *croupier
    entrypoint: [croupier]
    command:
      - backup
      - /backups
      - --keep=${CROUPIER_BACKUP_KEEP:-7}
      - --every-seconds=${CROUPIER_BACKUP_SECONDS:-86400}
    environment:
      CROUPIER_LOG_KEY:
      CROUPIER_DATABASE_URL_FILE: /database/url
    volumes:
      - replica-config:/config:ro
      - replica-keys:/keys:ro
      - replica-backups:/backups
      - database-secrets:/database:ro
    networks: [database]
    depends_on: [replica-a, replica-b]
    # The image's check is for the service, and `up --wait` fails on one that is disabled.
    healthcheck:
      test: [CMD, test, -w, /backups]
    restart: unless-stopped
    # A backup that is killed leaves nothing behind.
    stop_signal: SIGKILL

  balancer:
    image: ${HAPROXY_IMAGE:-haproxy:2.6}
    command: [haproxy, -W, -db, -f, /etc/croupier/haproxy.cfg]
    ports:
      - ${CROUPIER_ADDRESS:-127.0.0.1}:${CROUPIER_PORT:-8052}:8052
    volumes:
      - ./deploy/haproxy.cfg:/etc/croupier/haproxy.cfg:ro
    networks: [default, replicas]
    depends_on: [replica-a, replica-b]
    ulimits:
      nofile: 16384
    stop_signal: SIGUSR1
    restart: unless-stopped

  # Either may be the primary; this one is at first. docs/operate/failover.md says how they change places.
  postgres:
    <<: *postgres
    environment: {NAME: postgres, PEER: postgres-2, PGDATA: /pgdata, PGUSER: croupier}
    volumes:
      - postgres:/pgdata
      - database-secrets:/database
      - ./deploy/postgres.sh:/postgres.sh:ro

  postgres-2:
    <<: *postgres
    environment: {NAME: postgres-2, PEER: postgres, PGDATA: /pgdata, PGUSER: croupier}
    volumes:
      - postgres-2:/pgdata
      - database-secrets:/database
      - ./deploy/postgres.sh:/postgres.sh:ro

  # Runs first, so it is also where the image is built.
  password:
    image: ${CROUPIER_IMAGE:-croupier}
    build:
      context: .
      args:
        RUST_IMAGE: ${RUST_IMAGE:-rust:1.95-slim-bookworm}
        RUNTIME_IMAGE: ${RUNTIME_IMAGE:-debian:bookworm-slim}
        PROFILE: ${CROUPIER_PROFILE:-dist}
    entrypoint: [sh, /database-password.sh]
    user: root
    volumes:
      - ./deploy/database-password.sh:/database-password.sh:ro
      - database-secrets:/database
    network_mode: none
    healthcheck:
      disable: true

  # Only when run by name: moves the log of compose.yaml into PostgreSQL.
  move:
    <<: *croupier
    profiles: [move]
    command: [move-from-single]
    volumes:
      - replica-config:/config
      - replica-keys:/keys
      - config:/single/config:ro
      - keys:/single/keys:ro
      - data:/data
      - database-secrets:/database:ro
      - ./deploy/replica.sh:/replica.sh:ro
    networks: [database]
    depends_on: *both-servers

networks:
  replicas:
    internal: true
  database:
    internal: true

volumes:
  replica-config:
  replica-keys:
  replica-backups:
  database-secrets:
  postgres:
  postgres-2:
  # Those of compose.yaml.
  config:
  keys:
  data:
  backups:
