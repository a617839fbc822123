# A gateway on a NATS server, with a simulated carrier and push proxy gateway.
#
#   docker compose up -d
#   docker compose exec gateway bridge send --user dispatch --password change-me --to 5550100 --wait "Hello"
#
# deploy/cluster.yml has three NATS servers and two gateways.

x-bridge: &bridge
  image: ${PAGEBRIDGE_IMAGE:-pagebridge:local}
  build:
    context: .
    args: [GO_IMAGE, BASE_IMAGE]
  read_only: true
  cap_drop: [ALL]
  restart: unless-stopped

services:
  gateway:
    <<: *bridge
    environment:
      NATS_URL: nats://nats:4222
      NATS_REPLICAS: "1"
      PUBLIC_URL: http://gateway:8080
      DISPATCH_PASSWORD: ${DISPATCH_PASSWORD:-change-me}
      ADMIN_TOKEN: ${ADMIN_TOKEN:-change-me-as-well}
    volumes: ["./deploy/bridge.yaml:/etc/pagebridge/bridge.yaml:ro"]
    ports:
      - 127.0.0.1:${PAGEBRIDGE_PORT:-8080}:8080
      - 127.0.0.1:${PAGEBRIDGE_ADMIN_PORT:-8081}:8081
    stop_grace_period: 40s # more than shutdown_timeout
    depends_on: [nats, carrier, ppg]

  nats:
    image: ${NATS_IMAGE:-nats:2.15}
    command: [--config, /etc/nats/nats.conf]
    volumes: ["./deploy/nats.conf:/etc/nats/nats.conf:ro", "store:/data"]
    restart: unless-stopped

  carrier:
    <<: *bridge
    command: [simulate, carrier, --listen, ":8090", --reply-url, "http://gateway:8080/wctp"]
    healthcheck: {disable: true}

  ppg:
    <<: *bridge
    command: [simulate, ppg, --listen, ":8091", --notify-url, "http://gateway:8080/pap"]
    healthcheck: {disable: true}

volumes:
  store:
