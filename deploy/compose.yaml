# Sonic on one machine with GPUs. See docs/deployment.md.
name: sonic

x-sonic: &sonic
  image: sonic:1.1.0
  pull_policy: never
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    temporal-namespace:
      condition: service_completed_successfully
  volumes:
    - data:/data
    # Each container's search cache, which would otherwise pile up in SONIC_HOME under names that do not come back.
    - /data/cache
    - cache:/cache
    - ./kubernetes/sonic.yaml:/etc/sonic/sonic.yaml:ro
    - ${SONIC_MEDIA:?Set it to a folder of recordings, in deploy/.env}:/media:ro

x-sonic-environment: &sonic-environment
  TEMPORAL_ADDRESS: temporal:7233
  VLLM_BASE_URL: http://vllm:8000/v1
  VLLM_API_KEY: &vllm-key ${VLLM_API_KEY:?Set it to a long secret, in deploy/.env}
  SONIC_REASONER_API_KEY: ${SONIC_REASONER_API_KEY:-}
  SONIC_TRANSCRIBER_API_KEY: ${SONIC_TRANSCRIBER_API_KEY:-}
  SONIC_LOG_LEVEL: ${SONIC_LOG_LEVEL:-info}
  OTEL_EXPORTER_OTLP_ENDPOINT: ${OTEL_EXPORTER_OTLP_ENDPOINT:-}

x-temporal-setup: &temporal-setup
  image: temporalio/admin-tools:1.31.2
  restart: on-failure:10
  entrypoint: [sh, /setup/temporal-setup.sh]
  volumes:
    - ./temporal-setup.sh:/setup/temporal-setup.sh:ro

services:
  web:
    <<: *sonic
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    command: [serve, --host=0.0.0.0, --port=8000, --config=/etc/sonic/sonic.yaml]
    environment:
      <<: *sonic-environment
      SONIC_API_KEY: ${SONIC_API_KEY:?Set it to a long secret, in deploy/.env}
      SONIC_TEMPORAL_UI: http://localhost:8233
    ports:
      - ${SONIC_BIND:-127.0.0.1}:8000:8000
    healthcheck:
      test: [CMD, node, -e, "fetch('http://127.0.0.1:8000/health').then((r) => process.exit(r.ok ? 0 : 1))"]
      start_period: 1m

  worker:
    <<: *sonic
    command: [worker, --metrics-host=0.0.0.0, --metrics-port=9464, --config=/etc/sonic/sonic.yaml]
    environment: *sonic-environment
    # A worker gives the steps in flight 20 s, and then hands them over.
    stop_grace_period: 45s
    deploy:
      replicas: ${SONIC_WORKERS:-2}
    healthcheck:
      test: [CMD, node, -e, "fetch('http://127.0.0.1:9464/metrics').then((r) => process.exit(r.ok ? 0 : 1))"]
      start_period: 1m

  vllm:
    image: sonic-vllm:0.32.0
    pull_policy: never
    build:
      context: .
      dockerfile: vllm.Dockerfile
    # When its engine dies, as it does when out of memory, the server exits. Runs wait for it to load again.
    restart: unless-stopped
    command:
      - ${MODEL:-Qwen/Qwen3-Omni-30B-A3B-Instruct}
      - --host=0.0.0.0
      - --port=8000
      - --tensor-parallel-size=${GPUS:-4}
      - --gpu-memory-utilization=${GPU_MEMORY_UTILIZATION:-0.85}
      - --max-model-len=${MAX_MODEL_LEN:-65536}
      - --max-num-seqs=16
      - --limit-mm-per-prompt={"image":32,"video":5,"audio":1}
      - --chat-template-content-format=openai
      - --structured-outputs-config={"backend":"guidance","disable_any_whitespace":true}
      - --enable-prefix-caching
      - --enable-prompt-tokens-details
      - --reasoning-parser=${REASONING_PARSER:-}
    environment:
      VLLM_API_KEY: *vllm-key
      HF_TOKEN: ${HF_TOKEN:-}
    # Tensor-parallel workers talk through shared memory.
    shm_size: 16g
    volumes:
      - models:/root/.cache
    deploy:
      resources:
        reservations:
          devices:
            - { driver: nvidia, count: all, capabilities: [gpu] }
    healthcheck:
      test: [CMD, python3, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/health')"]
      # The first start downloads the weights.
      start_period: 1h

  postgres:
    image: postgres:16
    restart: unless-stopped
    environment:
      POSTGRES_USER: temporal
      POSTGRES_PASSWORD: &postgres-password ${POSTGRES_PASSWORD:?Set it to a long secret, in deploy/.env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, since the server that first makes the database listens on its socket alone.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=temporal]
      interval: 5s
      start_period: 1m

  temporal-schema:
    <<: *temporal-setup
    command: [schema]
    environment:
      SQL_PASSWORD: *postgres-password
    depends_on:
      postgres:
        condition: service_healthy

  temporal:
    image: temporalio/server:1.31.2
    restart: unless-stopped
    environment:
      DB: postgres12
      DB_PORT: 5432
      POSTGRES_SEEDS: postgres
      POSTGRES_USER: temporal
      POSTGRES_PWD: *postgres-password
      BIND_ON_IP: 0.0.0.0
      DYNAMIC_CONFIG_FILE_PATH: /etc/temporal/dynamic.yaml
    configs:
      - { source: temporal-dynamic, target: /etc/temporal/dynamic.yaml }
    # Neither Temporal nor its UI asks for a key, so both stay on loopback.
    ports:
      - 127.0.0.1:7233:7233
    depends_on:
      temporal-schema:
        condition: service_completed_successfully
    healthcheck:
      test: [CMD, nc, -z, 127.0.0.1, "7233"]
      interval: 5s
      start_period: 2m

  temporal-namespace:
    <<: *temporal-setup
    command: [namespace]
    environment:
      TEMPORAL_ADDRESS: temporal:7233
    depends_on:
      temporal:
        condition: service_healthy

  temporal-ui:
    image: temporalio/ui:2.52.1
    restart: unless-stopped
    environment:
      TEMPORAL_ADDRESS: temporal:7233
    ports:
      - 127.0.0.1:8233:8080
    depends_on:
      temporal:
        condition: service_healthy

configs:
  # The server needs the file, even with nothing to set.
  temporal-dynamic:
    content: "{}"

volumes:
  cache:
  data:
  models:
  postgres:
