# Two gateways on three NATS servers, with the simulators.
#
#   docker compose -f deploy/cluster.yml up -d
#
# All on one machine, this shows how a group behaves. To survive the loss of a
# machine, each server and each gateway needs one of its own.

x-bridge: &bridge
  image: ${PAGEBRIDGE_IMAGE:-pagebridge:local}
  build:
    context: ..
    args: [GO_IMAGE, BASE_IMAGE]
  read_only: true
  cap_drop: [ALL]
  restart: unless-stopped

x-gateway: &gateway
  <<: *bridge
  environment:
    NATS_URL: nats://nats1:4222,nats://nats2:4222,nats://nats3:4222
    NATS_REPLICAS: "3"
    PUBLIC_URL: http://gateway:8080
    DISPATCH_PASSWORD: ${DISPATCH_PASSWORD:-change-me}
    ADMIN_TOKEN: ${ADMIN_TOKEN:-change-me-as-well}
  volumes: ["${PAGEBRIDGE_CONFIG:-./bridge.yaml}:/etc/pagebridge/bridge.yaml:ro"]
  networks:
    default: {aliases: [gateway]} # one name for both, since either takes any receipt
  stop_grace_period: 40s # more than shutdown_timeout
  depends_on: [nats1, nats2, nats3]

x-nats: &nats
  image: ${NATS_IMAGE:-nats:2.15}
  restart: unless-stopped

services:
  gateway1:
    <<: *gateway
    ports:
      - 127.0.0.1:${PAGEBRIDGE_PORT:-8080}:8080
      - 127.0.0.1:${PAGEBRIDGE_ADMIN_PORT:-8081}:8081
  gateway2:
    <<: *gateway
    ports:
      - 127.0.0.1:${PAGEBRIDGE_PORT_2:-8082}:8080
      - 127.0.0.1:${PAGEBRIDGE_ADMIN_PORT_2:-8083}:8081

  nats1:
    <<: *nats
    command: [--config, /etc/nats/nats.conf, --name, nats1]
    volumes: ["./nats-cluster.conf:/etc/nats/nats.conf:ro", "store1:/data"]
    networks: {default: {}, routes: {aliases: [nats1-route]}}
  nats2:
    <<: *nats
    command: [--config, /etc/nats/nats.conf, --name, nats2]
    volumes: ["./nats-cluster.conf:/etc/nats/nats.conf:ro", "store2:/data"]
    networks: {default: {}, routes: {aliases: [nats2-route]}}
  nats3:
    <<: *nats
    command: [--config, /etc/nats/nats.conf, --name, nats3]
    volumes: ["./nats-cluster.conf:/etc/nats/nats.conf:ro", "store3:/data"]
    networks: {default: {}, routes: {aliases: [nats3-route]}}

  carrier:
    <<: *bridge
    command: [simulate, carrier, --listen, ":8090", --reply-url, "http://gateway:8080/wctp"]
    healthcheck: {disable: true}
  ppg:
    <<: *bridge
    command: [simulate, ppg, --listen, ":8091", --notify-url, "http://gateway:8080/pap"]
    healthcheck: {disable: true}

networks:
  routes: {internal: true} # between the NATS servers

volumes:
  store1:
  store2:
  store3:
