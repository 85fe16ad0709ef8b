# Build it from the top of the repository: docker build -f cmd/subledger/deploy/Dockerfile .
FROM golang:1.26-alpine AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION=
RUN CGO_ENABLED=0 go build -trimpath -ldflags "-s -w -X main.version=$VERSION" -o /subledger ./cmd/subledger

FROM scratch
# For TLS to Postgres, Redis and the mail server.
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /subledger /usr/local/bin/subledger
USER 65532:65532
ENV PATH=/usr/local/bin SUBLEDGER_LISTEN=:8083
EXPOSE 8083
HEALTHCHECK --interval=5s --timeout=6s --start-period=60s CMD ["subledger", "health"]
ENTRYPOINT ["subledger"]
CMD ["serve"]
