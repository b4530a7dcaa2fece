#!/bin/sh
# Prepares Temporal for Compose, inside its admin-tools image. Either step may be run again, and after an upgrade must be.
set -eu

migrate() {
  database=$1
  sql create
  sql setup-schema -v 0.0
  sql update-schema -d "/etc/temporal/schema/postgresql/v12/$2/versioned"
}

sql() {
  temporal-sql-tool --plugin postgres12 --ep postgres -p 5432 -u temporal --db "$database" "$@"
}

case ${1:-} in
  schema)
    migrate temporal temporal
    migrate temporal_visibility visibility
    ;;
  namespace)
    # The port opens before the server can answer.
    tries=0
    until known=$(temporal operator namespace list --output json); do
      [ $((tries += 1)) -lt 30 ] || exit 1
      sleep 2
    done
    if ! printf '%s' "$known" | grep -q '"name": *"default"'; then
      temporal operator namespace create --namespace default --retention 720h
    fi
    ;;
  *)
    echo "usage: temporal-setup.sh schema|namespace" >&2
    exit 2
    ;;
esac
