# A whole cluster. The passwords come from a .env file beside this one:
#
#   (umask 077; for name in REDIS FLOWER; do echo "PRIMEMILL_${name}_PASSWORD=$(openssl rand -hex 20)"; done > .env)
#   docker compose up --detach --scale worker=4
#   docker compose run --rm cli scan 1e12

x-cluster: &cluster
  PRIMEMILL_REDIS_URL: "redis://:${PRIMEMILL_REDIS_PASSWORD:?write .env as the top of docker-compose.yml shows}@redis:6379"

x-primemill: &primemill
  build:
    context: .
    args:
      EXTRAS: "${PRIMEMILL_EXTRAS:-}"
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment: *cluster
  depends_on:
    redis:
      condition: service_healthy

services:
  redis:
    image: redis:7-alpine
    user: redis
    restart: unless-stopped
    environment:
      REDISCLI_AUTH: "${PRIMEMILL_REDIS_PASSWORD:?write .env as the top of docker-compose.yml shows}"
    # The settings go in on standard input, which keeps the password out of the process's arguments.
    command:
      - sh
      - -c
      - |
        quoted=$$(printenv REDISCLI_AUTH | sed 's/["\\]/\\&/g')
        exec redis-server - <<SETTINGS
        bind 0.0.0.0
        port 6379
        requirepass "$$quoted"
        appendonly yes
        appendfsync everysec
        save ""
        maxmemory ${PRIMEMILL_REDIS_MEMORY:-2gb}
        maxmemory-policy noeviction
        SETTINGS
    volumes:
      - redis:/data
    healthcheck:
      test: [CMD-SHELL, redis-cli -p 6379 ping | grep -q PONG]
      interval: 2s
      timeout: 3s
      retries: 60

  worker:
    <<: *primemill
    # One core each, so that --scale sets the number of cores.
    command: [worker, --concurrency, "${PRIMEMILL_WORKER_CONCURRENCY:-1}"]
    restart: unless-stopped
    stop_grace_period: 2m

  flower:
    <<: *primemill
    command: [flower, --host, 0.0.0.0, --port, "5555"]
    restart: unless-stopped
    environment:
      <<: *cluster
      PRIMEMILL_FLOWER_AUTH: "primemill:${PRIMEMILL_FLOWER_PASSWORD:?write .env as the top of docker-compose.yml shows}"
    ports:
      - "127.0.0.1:5555:5555"
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:5555/healthcheck')"]
      interval: 30s
      timeout: 5s

  cli:
    <<: *primemill
    command: [jobs]
    profiles: [cli]
    volumes:
      - cli:/home/primemill  # files written with -o, and the keys of sealed jobs

volumes:
  redis:
  cli:
