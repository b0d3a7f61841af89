# The broker, with the `broker` and `handfast` commands. See docs/install.md.
FROM rust:1.95-slim-bookworm AS build
WORKDIR /source
COPY . .
RUN --mount=type=cache,target=/usr/local/cargo/registry \
    --mount=type=cache,target=/source/target \
    cargo install --locked --path crates/cli --root /installed

FROM debian:bookworm-slim
# Webhooks and single sign-on need the certificates, and the content type matcher the MIME database.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates shared-mime-info \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --no-create-home --home-dir /data --shell /usr/sbin/nologin handfast \
    && install --directory --owner handfast --group root --mode 0770 /data
COPY --from=build /installed/bin/ /usr/local/bin/

# A number, so that Kubernetes can tell that it is not root.
USER 10001:10001
# The default database is ./handfast.db, so this puts it in the volume. Setting
# PACT_BROKER_DATABASE_URL here would win over a user's PACT_BROKER_DATABASE_HOST and the like.
WORKDIR /data
VOLUME /data
ENV HANDFAST_HOST=0.0.0.0
EXPOSE 9292
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s CMD ["broker", "health"]
ENTRYPOINT ["broker"]
CMD ["serve"]
