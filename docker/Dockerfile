# labctl and router in an image, for a cluster or a machine that is not Linux. See docs/install.md.
ARG BUILDER=rust:1.95-bookworm
ARG BASE=debian:bookworm-slim

FROM $BUILDER AS build
WORKDIR /src
COPY . .
RUN cargo build --release --locked

FROM $BASE
COPY --from=build /src/target/release/labctl /src/target/release/router /usr/local/bin/
WORKDIR /labs
ENTRYPOINT ["labctl"]
