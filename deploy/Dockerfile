# From the project's root:
#   docker buildx build -f deploy/Dockerfile --platform linux/amd64,linux/arm64 -t ratecurve .
ARG BUILDER=docker.io/library/golang:1.26

# The builder runs natively and cross-compiles, so no emulator is needed.
FROM --platform=$BUILDPLATFORM ${BUILDER} AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG TARGETOS TARGETARCH
ARG VERSION=dev
RUN CGO_ENABLED=0 GOOS=$TARGETOS GOARCH=$TARGETARCH \
    go build -trimpath -ldflags "-s -w -X main.version=$VERSION" -o /ratecurve ./cmd/ratecurve

# The service writes no file. It needs only the public authorities, for an upstream on HTTPS.
FROM scratch
ARG VERSION=dev
LABEL org.opencontainers.image.title=ratecurve org.opencontainers.image.version=$VERSION
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /ratecurve /ratecurve
USER 65532:65532
ENV RATECURVE_ADDR=:8080
EXPOSE 8080
HEALTHCHECK --interval=15s --timeout=5s --start-period=5s CMD ["/ratecurve", "-healthcheck"]
ENTRYPOINT ["/ratecurve"]
