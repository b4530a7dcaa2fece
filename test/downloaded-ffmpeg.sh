#!/usr/bin/env bash
# Runs tests with a PATH that has no ffmpeg or ffprobe, so that Sonic uses the ones that it downloads.
# Usage: downloaded-ffmpeg.sh [TEST...]. The default is the tests that depend on ffmpeg's version.
set -euo pipefail

bin="$(mktemp -d)"
trap 'rm -rf "$bin"' EXIT
folders=()
IFS=: read -ra searched <<<"$PATH"
for folder in "${searched[@]}"; do
  if [[ -e $folder/ffmpeg || -e $folder/ffprobe ]]; then
    copy="$(mktemp -d -p "$bin")"
    ln -s "$folder"/* "$copy"
    rm -f "$copy/ffmpeg" "$copy/ffprobe"
    folder=$copy
  fi
  folders+=("$folder")
done

(($# > 0)) || set -- test/media test/transcripts test/workflows/indexing
PATH="$(IFS=: && echo "${folders[*]}")" npx vitest run --project main "$@"
