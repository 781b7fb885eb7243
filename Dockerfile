# The two must have the same C library. deploy/offline/images.sh assembles stand-ins for a machine with no registry.
ARG RUST_IMAGE=rust:1.95-slim-bookworm
ARG RUNTIME_IMAGE=debian:bookworm-slim

FROM ${RUST_IMAGE} AS build
# A Cargo profile. `release` builds sooner and gives a slower binary.
ARG PROFILE=dist
ENV CARGO_INCREMENTAL=0
WORKDIR /build
# The dependencies alone, in a layer that lasts until the manifest changes. Cargo wants a file for each target that the
# manifest names, and empty ones will do.
COPY Cargo.toml Cargo.lock ./
RUN mkdir src benches tests && echo 'fn main() {}' > src/main.rs \
    && touch src/lib.rs benches/kernels.rs benches/lab.rs benches/service.rs tests/binary.rs \
    && cargo build --profile "$PROFILE" --locked
COPY config/croupier.toml config/
COPY clients/js/src clients/js/src
COPY web web
COPY src src
# Cargo goes by modification times, and the copied files may be older than the empty ones it has just built.
RUN touch src/lib.rs src/main.rs && cargo build --profile "$PROFILE" --locked \
    && install -Ds target/*/croupier /out/usr/local/bin/croupier \
    && install -Dm644 /etc/ssl/certs/ca-certificates.crt /out/etc/ssl/certs/ca-certificates.crt

FROM ${RUNTIME_IMAGE}
# A new named volume takes its owner and mode from these folders.
RUN install -d -o 10052 -g 10052 -m 700 /config /keys /data /backups
COPY --from=build /out/ /
USER 10052:10052
ENV CROUPIER_CONFIG=/config/croupier.toml \
    CROUPIER_KEYRING=/keys/keyring \
    CROUPIER_DATA_DIR=/data \
    CROUPIER_LISTEN=0.0.0.0:8052
EXPOSE 8052
HEALTHCHECK --interval=5s --timeout=4s --start-period=30s CMD ["croupier", "health"]
ENTRYPOINT ["croupier"]
CMD ["serve", "--init"]
