# One container on SQLite. The first start makes the keyring and two tokens; docs/operate/operations.md says where they are.
services:
  croupier:
    image: ${CROUPIER_IMAGE:-croupier}
    build:
      context: .
      args:
        RUST_IMAGE: ${RUST_IMAGE:-rust:1.95-slim-bookworm}
        RUNTIME_IMAGE: ${RUNTIME_IMAGE:-debian:bookworm-slim}
        PROFILE: ${CROUPIER_PROFILE:-dist}
    ports:
      - ${CROUPIER_ADDRESS:-127.0.0.1}:${CROUPIER_PORT:-8052}:8052
    environment:
      CROUPIER_LOG_KEY:
      CROUPIER_ORIGIN:
      CROUPIER_LOG_FORMAT: json
    volumes:
      - config:/config
      - keys:/keys
      - data:/data
      - backups:/backups
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped
    stop_grace_period: 30s

  backup:
    image: ${CROUPIER_IMAGE:-croupier}
    command:
      - backup
      - /backups
      - --keep=${CROUPIER_BACKUP_KEEP:-7}
      - --every-seconds=${CROUPIER_BACKUP_SECONDS:-86400}
    environment:
      CROUPIER_LOG_KEY:
    volumes:
      - config:/config:ro
      - keys:/keys:ro
      - data:/data
      - backups:/backups
    network_mode: none
    depends_on: [croupier]
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    # The image's check is for the service, and `up --wait` fails on one that is disabled.
    healthcheck:
      test: [CMD, test, -w, /backups]
    restart: unless-stopped
    # A backup that is killed leaves nothing behind.
    stop_signal: SIGKILL

# The keys open the live shoes in the data, so the two are never copied together.
volumes:
  config:
  keys:
  data:
  backups:
