#!/usr/bin/env bash
# Installs the package as a user would, from its tarball and from a git URL, and uses the command and the typed client.
set -euo pipefail

root="$(cd "$(dirname "$0")/.." && pwd)"
work="$(mktemp -d)"
# npm hands this project's own settings to its scripts, and a user's install has none of them.
while read -r name; do unset "$name"; done < <(compgen -e | grep -E '^(npm_(config_(local_prefix|omit_)|package|lifecycle)|TEMPORAL_|VLLM_)')

finish() {
  for app in "$work"/*/; do
    if [[ -x $app/node_modules/.bin/sonic ]]; then SONIC_HOME="$work/home" "$app/node_modules/.bin/sonic" down >/dev/null; fi
  done
  rm -rf "$work"
}
trap finish EXIT

check() {
  mkdir "$work/$1"
  cd "$work/$1"
  echo '{ "private": true, "type": "module" }' >package.json
  npm install --no-audit --loglevel=error "$2"
  export SONIC_HOME="$work/home"
  npx sonic ask node_modules/sonic/examples/talk.mp4 'What ruined the books?' --from 0:50 --to 1:05 | tee answer.txt
  grep -q 'water came through the roof' answer.txt

  cat >use.ts <<'TS'
import { type Result, Sonic } from 'sonic';
const sonic = await Sonic.open();
const result: Result = await sonic.ask({ video: 'node_modules/sonic/examples/talk.mp4', query: 'What ruined the books?', from: 50, to: 65 });
await sonic.close();
// @ts-expect-error A citation's start is a number, so this compiles only if the types are missing.
const start: string | undefined = result.citations[0]?.start;
if (start === undefined) throw new Error('The client got no citation.');
TS
  "$root/node_modules/.bin/tsc" --strict --module nodenext --target es2022 --skipLibCheck use.ts
  node use.js
  npx sonic down
  echo "The install from the $1 works."
}

cd "$root"
check tarball "$work/$(npm pack --ignore-scripts --silent --pack-destination "$work")"
check repository "git+file://$root"
