# Build with: docker build -t pagebridge .
ARG GO_IMAGE=golang:1.26
ARG BASE_IMAGE=gcr.io/distroless/static-debian12:nonroot

FROM ${GO_IMAGE} AS build
ENV CGO_ENABLED=0
# An empty directory for the store, since the final image has no mkdir.
WORKDIR /out/store
WORKDIR /src
COPY . .
RUN ["go", "build", "-trimpath", "-ldflags=-s -w", "-o", "/out/bridge", "./cmd/bridge"]

FROM ${BASE_IMAGE}
COPY --from=build /out/bridge /usr/local/bin/bridge
COPY --from=build --chown=65532:65532 /out/store /var/lib/pagebridge
USER 65532:65532
EXPOSE 8080 8081
# This takes admin_listen on port 8081, without TLS.
HEALTHCHECK --interval=5s --timeout=4s --start-period=30s \
    CMD ["/usr/local/bin/bridge", "health", "--admin", "http://127.0.0.1:8081"]
ENTRYPOINT ["/usr/local/bin/bridge"]
CMD ["serve", "--config", "/etc/pagebridge/bridge.yaml"]
