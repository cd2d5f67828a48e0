# PostgreSQL, Redis, a gateway and two workers. docs/operations.md says what to put in .env first.
x-enrolgate: &enrolgate
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 2m
  environment:
    DATABASE_URL: postgres://enrolgate:${POSTGRES_PASSWORD:?}@postgres/enrolgate
    REDIS_URL: redis://redis
    ENROLGATE_CONFIG: /etc/enrolgate.yaml
    ADMIN_TOKEN: ${ADMIN_TOKEN:?}
    SIS_TOKEN: ${SIS_TOKEN:?}
    MOODLE_TOKEN: ${MOODLE_TOKEN:?}
  volumes:
    - ./samples/enrolgate.yaml:/etc/enrolgate.yaml:ro
  depends_on:
    postgres: { condition: service_healthy }
    redis: { condition: service_healthy }

services:
  gateway:
    <<: *enrolgate
    command: [serve, --no-worker, --host, 0.0.0.0, --port, '8080']
    ports: ['127.0.0.1:8080:8080']

  worker:
    <<: *enrolgate
    command: [worker]
    deploy: { replicas: 2 }
    # A worker has no port to ask.
    healthcheck: { disable: true }

  postgres:
    image: postgres:18
    restart: unless-stopped
    command: [postgres, -c, shared_buffers=256MB, -c, max_wal_size=2GB, -c, max_connections=200]
    shm_size: 256mb
    environment:
      POSTGRES_USER: enrolgate
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes: ['postgres:/var/lib/postgresql']
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, enrolgate]
      interval: 5s

  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --appendonly, 'yes', --maxmemory-policy, noeviction]
    volumes: ['redis:/data']
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

volumes:
  postgres:
  redis:
