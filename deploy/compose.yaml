# Written by `wayside compose`. Start it with `docker compose up`.
name: "wayside-valley"

x-wayside: &wayside
  image: "${WAYSIDE_IMAGE:-wayside:0.1.0}"
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  healthcheck:
    # The process touches this file every second while it runs and has its broker.
    test: "find /tmp/healthy -newermt '-5 seconds' | grep -q ."
    interval: 15s
    timeout: 10s
    retries: 1
    start_period: 5m

services:
  "broker":
    <<: *wayside
    pull_policy: build
    build:
      context: ".."
      dockerfile: docker/Dockerfile
      args:
        BASE: "${WAYSIDE_BASE:-debian:bookworm-slim}"
        PIP_OPTIONS: "${WAYSIDE_PIP_OPTIONS:-}"
    ports: ["127.0.0.1:${WAYSIDE_BROKER_PORT:-1883}:1883"]
    command: ["broker", "valley", "--config", "/mosquitto/mosquitto.conf"]
    environment: {"WAYSIDE_BROKER": "mqtt://127.0.0.1", "WAYSIDE_HEALTH_FILE": "/tmp/healthy"}
    volumes: ["./mosquitto:/mosquitto:ro"]
  "alder-w":
    <<: *wayside
    pull_policy: never
    depends_on: [broker]
    command: ["node", "valley", "Alder-W", "--keep"]
    environment: {"WAYSIDE_BROKER": "mqtt://broker", "WAYSIDE_HEALTH_FILE": "/tmp/healthy"}
  "alder-e":
    <<: *wayside
    pull_policy: never
    depends_on: [broker]
    command: ["node", "valley", "Alder-E", "--keep"]
    environment: {"WAYSIDE_BROKER": "mqtt://broker", "WAYSIDE_HEALTH_FILE": "/tmp/healthy"}
  "mill":
    <<: *wayside
    pull_policy: never
    depends_on: [broker]
    command: ["node", "valley", "Mill", "--keep"]
    environment: {"WAYSIDE_BROKER": "mqtt://broker", "WAYSIDE_HEALTH_FILE": "/tmp/healthy"}
  "diamond":
    <<: *wayside
    pull_policy: never
    depends_on: [broker]
    command: ["node", "valley", "Diamond", "--keep"]
    environment: {"WAYSIDE_BROKER": "mqtt://broker", "WAYSIDE_HEALTH_FILE": "/tmp/healthy"}
  "ford":
    <<: *wayside
    pull_policy: never
    depends_on: [broker]
    command: ["node", "valley", "Ford", "--keep"]
    environment: {"WAYSIDE_BROKER": "mqtt://broker", "WAYSIDE_HEALTH_FILE": "/tmp/healthy"}
  "birch-w":
    <<: *wayside
    pull_policy: never
    depends_on: [broker]
    command: ["node", "valley", "Birch-W", "--keep"]
    environment: {"WAYSIDE_BROKER": "mqtt://broker", "WAYSIDE_HEALTH_FILE": "/tmp/healthy"}
  "birch-e":
    <<: *wayside
    pull_policy: never
    depends_on: [broker]
    command: ["node", "valley", "Birch-E", "--keep"]
    environment: {"WAYSIDE_BROKER": "mqtt://broker", "WAYSIDE_HEALTH_FILE": "/tmp/healthy"}
  "summit":
    <<: *wayside
    pull_policy: never
    depends_on: [broker]
    command: ["node", "valley", "Summit", "--keep"]
    environment: {"WAYSIDE_BROKER": "mqtt://broker", "WAYSIDE_HEALTH_FILE": "/tmp/healthy"}
  "quarry":
    <<: *wayside
    pull_policy: never
    depends_on: [broker]
    command: ["node", "valley", "Quarry", "--keep"]
    environment: {"WAYSIDE_BROKER": "mqtt://broker", "WAYSIDE_HEALTH_FILE": "/tmp/healthy"}
  "cedar-w":
    <<: *wayside
    pull_policy: never
    depends_on: [broker]
    command: ["node", "valley", "Cedar-W", "--keep"]
    environment: {"WAYSIDE_BROKER": "mqtt://broker", "WAYSIDE_HEALTH_FILE": "/tmp/healthy"}
  "cedar-e":
    <<: *wayside
    pull_policy: never
    depends_on: [broker]
    command: ["node", "valley", "Cedar-E", "--keep"]
    environment: {"WAYSIDE_BROKER": "mqtt://broker", "WAYSIDE_HEALTH_FILE": "/tmp/healthy"}
  "glen":
    <<: *wayside
    pull_policy: never
    depends_on: [broker]
    command: ["node", "valley", "Glen", "--keep"]
    environment: {"WAYSIDE_BROKER": "mqtt://broker", "WAYSIDE_HEALTH_FILE": "/tmp/healthy"}
  "hollow":
    <<: *wayside
    pull_policy: never
    depends_on: [broker]
    command: ["node", "valley", "Hollow", "--keep"]
    environment: {"WAYSIDE_BROKER": "mqtt://broker", "WAYSIDE_HEALTH_FILE": "/tmp/healthy"}
  "dale-w":
    <<: *wayside
    pull_policy: never
    depends_on: [broker]
    command: ["node", "valley", "Dale-W", "--keep"]
    environment: {"WAYSIDE_BROKER": "mqtt://broker", "WAYSIDE_HEALTH_FILE": "/tmp/healthy"}
  "dale-e":
    <<: *wayside
    pull_policy: never
    depends_on: [broker]
    command: ["node", "valley", "Dale-E", "--keep"]
    environment: {"WAYSIDE_BROKER": "mqtt://broker", "WAYSIDE_HEALTH_FILE": "/tmp/healthy"}
  "fork":
    <<: *wayside
    pull_policy: never
    depends_on: [broker]
    command: ["node", "valley", "Fork", "--keep"]
    environment: {"WAYSIDE_BROKER": "mqtt://broker", "WAYSIDE_HEALTH_FILE": "/tmp/healthy"}
  "gorge":
    <<: *wayside
    pull_policy: never
    depends_on: [broker]
    command: ["node", "valley", "Gorge", "--keep"]
    environment: {"WAYSIDE_BROKER": "mqtt://broker", "WAYSIDE_HEALTH_FILE": "/tmp/healthy"}
  "elm-w":
    <<: *wayside
    pull_policy: never
    depends_on: [broker]
    command: ["node", "valley", "Elm-W", "--keep"]
    environment: {"WAYSIDE_BROKER": "mqtt://broker", "WAYSIDE_HEALTH_FILE": "/tmp/healthy"}
  "elm-e":
    <<: *wayside
    pull_policy: never
    depends_on: [broker]
    command: ["node", "valley", "Elm-E", "--keep"]
    environment: {"WAYSIDE_BROKER": "mqtt://broker", "WAYSIDE_HEALTH_FILE": "/tmp/healthy"}
  "north":
    <<: *wayside
    pull_policy: never
    depends_on: [broker]
    command: ["node", "valley", "North", "--keep"]
    environment: {"WAYSIDE_BROKER": "mqtt://broker", "WAYSIDE_HEALTH_FILE": "/tmp/healthy"}
  "south":
    <<: *wayside
    pull_policy: never
    depends_on: [broker]
    command: ["node", "valley", "South", "--keep"]
    environment: {"WAYSIDE_BROKER": "mqtt://broker", "WAYSIDE_HEALTH_FILE": "/tmp/healthy"}
  "trains":
    <<: *wayside
    pull_policy: never
    depends_on: [broker]
    command: ["trains", "valley", "--keep", "--state", "/state/trains"]
    environment: {"WAYSIDE_BROKER": "mqtt://broker", "WAYSIDE_HEALTH_FILE": "/tmp/healthy"}
    volumes: ["trains:/state"]
  "office":
    <<: *wayside
    pull_policy: never
    depends_on: [broker]
    ports: ["127.0.0.1:${WAYSIDE_PANEL_PORT:-8080}:8080"]
    command: ["office", "valley", "--keep", "--host", "0.0.0.0", "--published-on-loopback"]
    environment: {"WAYSIDE_BROKER": "mqtt://broker", "WAYSIDE_HEALTH_FILE": "/tmp/healthy"}

volumes:
  trains:
