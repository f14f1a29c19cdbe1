# Put two secrets in .env beside this file, then start:
#   printf 'FRONTHAUL_API_KEYS=%s\nREDIS_PASSWORD=%s\n' $(openssl rand -hex 16) $(openssl rand -hex 16) > .env
#   docker compose up --build --scale worker=2
x-locked-down: &locked-down
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-fronthaul: &fronthaul
  <<: *locked-down
  build: .
  init: true
  tmpfs: [/tmp]
  stop_grace_period: 20s
  depends_on: [redis]

x-redis-url: &redis-url redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0

services:
  api:
    <<: *fronthaul
    command: [serve, --host, 0.0.0.0, --workers, "0"]
    environment:
      FRONTHAUL_API_KEYS: ${FRONTHAUL_API_KEYS:?set it in .env}
      FRONTHAUL_REDIS_URL: *redis-url
    # This machine only. For other machines, put a proxy with TLS in front.
    ports: ["127.0.0.1:8000:8000"]
    networks: [default, store]

  worker:
    <<: *fronthaul
    command: [worker]
    environment:
      FRONTHAUL_REDIS_URL: *redis-url
    # The image's check asks the API. A worker container restarts its own processes.
    healthcheck: { disable: true }
    networks: [store]

  redis:
    <<: *locked-down
    image: redis:7.4-alpine
    user: redis
    command:
      - redis-server
      - --requirepass
      - ${REDIS_PASSWORD:?set it in .env}
      - --appendonly
      - "yes"
      - --appendfsync
      - "no"
      - --save
      - ""
    volumes: ["jobs:/data"]
    networks: [store]

networks:
  store: { internal: true }

volumes:
  jobs:
