# Qwen3-Omni on a `vllm serve` that runs elsewhere, started as in docs/vllm.md. If it needs a key, set VLLM_API_KEY.
model:
  engine: server
  # Separate several servers with commas. VLLM_BASE_URL overrides this.
  vllm_base_url: http://localhost:8000/v1
  # How many seconds a run waits for a server that is down or restarting.
  wait_for_server: 1800

temporal_index:
  # Requests in flight on each server.
  max_parallel: 10
