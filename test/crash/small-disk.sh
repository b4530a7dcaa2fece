#!/usr/bin/env bash
# Runs a command with SONIC_CRASH_DISK naming a small disk that the crash test may fill.
# The disk is mounted for this command alone. Where Linux does not allow that, the command runs without it.
set -euo pipefail

private=(unshare --mount)
((EUID == 0)) || private+=(--map-root-user)
if ! "${private[@]}" mount -t tmpfs sonic "${TMPDIR:-/tmp}" 2>/dev/null; then
  echo "No private mounts here, so the crash test fills no disk." >&2
  exec "$@"
fi
SONIC_CRASH_DISK=$(mktemp -d)
export SONIC_CRASH_DISK
trap 'rmdir "$SONIC_CRASH_DISK"' EXIT
# shellcheck disable=SC2016 # The inner shell expands these.
"${private[@]}" sh -c 'mount -t tmpfs -o size=400m sonic "$SONIC_CRASH_DISK" && exec "$@"' sh "$@"
