#!/usr/bin/env bash
# Stands in for the vllm command, so that the embedded engine runs the tiny model.
#
# Usage: vllm.sh serve CACHE_DIR [vllm serve options...]
set -euo pipefail

# The port among the options overrides the 0 given here.
exec "$(dirname "$(realpath "$0")")/serve.sh" "${2:?usage: vllm.sh serve CACHE_DIR [options...]}" 0 "${@:3}"
