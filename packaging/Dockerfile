# From the repository's root: docker build -f packaging/Dockerfile -t loyaltyvip-mcp .
# This file has not been built.
FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY Cargo.toml Cargo.lock ./
COPY src src
RUN cargo build --release --locked

FROM debian:bookworm-slim
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --system --uid 10001 --create-home mcp
COPY --from=build /source/target/release/loyaltyvip-mcp /usr/local/bin/
COPY packaging/entrypoint.sh /usr/local/bin/
USER 10001
# Load balancers commonly keep an idle connection for 60 s.
ENV LOYALTYVIP_LOG_FORMAT=json LOYALTYVIP_IDLE_TIMEOUT=75
EXPOSE 8080
ENTRYPOINT ["entrypoint.sh"]
CMD ["http"]
