# Adds HTTPS to compose.replicas.yaml. CROUPIER_TLS_DIR holds site.pem: the certificate chain and its key.
services:
  balancer:
    environment:
      SITE_PEM: /tls/site.pem
    # The group that may read site.pem, as in the service's own image.
    group_add: ["10052"]
    volumes:
      - ${CROUPIER_TLS_DIR:?set it to the folder that holds site.pem}:/tls:ro
