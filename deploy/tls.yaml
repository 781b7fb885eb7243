# Adds HTTPS to compose.yaml. CROUPIER_TLS_DIR holds site.pem: the certificate chain and its key.
services:
  croupier:
    environment:
      CROUPIER_TLS_CERT: /tls/site.pem
      CROUPIER_TLS_KEY: /tls/site.pem
      CROUPIER_HEALTH_URL: https://127.0.0.1:8052
    volumes:
      - ${CROUPIER_TLS_DIR:?set it to the folder that holds site.pem}:/tls:ro
