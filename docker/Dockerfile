# labctl and router in an image, for a machine that is not Linux. See docs/install.md.
FROM rust:1.95-bookworm AS build
WORKDIR /src
COPY . .
RUN cargo build --release --locked

FROM debian:bookworm-slim
COPY --from=build /src/target/release/labctl /src/target/release/router /usr/local/bin/
WORKDIR /labs
ENTRYPOINT ["labctl"]
