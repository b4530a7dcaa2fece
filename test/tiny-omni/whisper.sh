#!/usr/bin/env bash
# Serve the real Whisper base with a real vLLM on CPU, as "whisper-base".
#
# Usage: whisper.sh CACHE_DIR PORT GGML_FILE
set -euo pipefail

usage="usage: whisper.sh CACHE_DIR PORT GGML_FILE"
cache=$(realpath -m "${1:?$usage}")
port=${2:?$usage}
weights=${3:?$usage}

here=$(dirname "$(realpath "$0")")
# shellcheck source=test/tiny-omni/install.sh
source "$here/install.sh"
builder=$here/make_whisper.py
model=$cache/whisper-$(cksum <"$builder" | cut -d' ' -f1)

if [[ ! -e $model/.complete ]]; then
  "$venv/bin/python" "$builder" "$weights" "$model"
  touch "$model/.complete"
fi

exec "$venv/bin/vllm" serve "$model" \
  --served-model-name whisper-base --host 127.0.0.1 --port "$port" --max-num-seqs 4 \
  --dtype float32 --enforce-eager --skip-mm-profiling --kv-cache-memory-bytes 512M --gpu-memory-utilization 0.1
