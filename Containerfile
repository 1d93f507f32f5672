FROM rust:1.95 AS build
RUN apt-get update && apt-get install -y --no-install-recommends libvpx-dev
WORKDIR /source
COPY . .
# Naming the target keeps the static linking away from build scripts and macros.
RUN target=$(rustc --print host-tuple) \
    && RUSTFLAGS='-C target-feature=+crt-static -C strip=symbols' cargo build --release --locked --features vp9 --target "$target" \
    && cp "target/$target/release/layercast" /layercast

FROM scratch
COPY --from=build /layercast /layercast
# The operator checks a bucket's certificate with these.
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
USER 65532
ENTRYPOINT ["/layercast"]
