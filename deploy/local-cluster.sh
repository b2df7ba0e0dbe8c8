#!/usr/bin/env bash
# PostgreSQL and any number of silos on this machine, all on loopback, with their files in one folder.
#
#   local-cluster.sh start DIR [SILOS] [SERVE_FLAGS...]   start everything; prints the URLs for --server
#   local-cluster.sh add DIR [SERVE_FLAGS...]             one more server; prints its process id and URL
#   local-cluster.sh database DIR start|stop|restart      PostgreSQL alone; start prints its connection string
#   local-cluster.sh stop DIR                             stop everything; the data stay
#
# BPC names the program (default: bpc on the PATH), and PG_BIN the folder with initdb and pg_ctl.
set -euo pipefail

fail() { echo "error: $*" >&2; exit 2; }

[[ $# -ge 2 ]] || fail "usage: local-cluster.sh start|add|database|stop DIR ...; see the head of this file"
action=$1
mkdir -p "$2"
dir=$(cd "$2" && pwd)
shift 2

# PostgreSQL refuses to run as root.
as_database_user() {
  if [[ $EUID -eq 0 ]]; then (cd / && runuser -u postgres -- "$@"); else "$@"; fi
}

find_postgres() {
  local candidate
  for candidate in "${PG_BIN:-}" "$(dirname "$(command -v pg_ctl || echo /none/x)")" /usr/lib/postgresql/*/bin; do
    if [[ -x $candidate/pg_ctl ]]; then echo "$candidate"; return; fi
  done
  fail "PostgreSQL is not installed; install it, or set PG_BIN"
}

pg_ctl_here() {
  as_database_user "$(find_postgres)/pg_ctl" --pgdata "$dir/postgres/data" --log "$dir/postgres/log" --silent --wait "$@"
}

create_database() {
  mkdir -p "$dir/postgres"
  (umask 077 && head -c 18 /dev/urandom | od -An -tx1 | tr -d ' \n' > "$dir/postgres/password")
  if [[ $EUID -eq 0 ]]; then chmod o+x "$dir" && chown -R postgres "$dir/postgres"; fi
  as_database_user "$(find_postgres)/initdb" --pgdata "$dir/postgres/data" --username bpc --auth scram-sha-256 \
    --pwfile "$dir/postgres/password" --encoding UTF8 --locale C --no-sync > /dev/null
}

start_database() {
  [[ -d $dir/postgres/data ]] || create_database
  local port
  for _ in 1 2 3 4 5; do
    if pg_ctl_here status > /dev/null; then return; fi
    # Below the range that the system hands out, so that the port is still free after a restart.
    port=$(cat "$dir/port" 2> /dev/null || echo $((20000 + RANDOM % 10000)))
    if pg_ctl_here -o "-h 127.0.0.1 -p $port -k ''" start < /dev/null > /dev/null 2>&1; then
      echo "$port" > "$dir/port"
      return
    fi
  done
  fail "PostgreSQL did not start; see $dir/postgres/log"
}

connection_string() {
  echo "Host=127.0.0.1;Port=$(cat "$dir/port");Database=postgres;Username=bpc;Password=$(cat "$dir/postgres/password")"
}

# Starts a server in the background and prints its log's path, less the extension.
launch() {
  local name
  name=$(mktemp "$dir/server-XXXXXX")
  BPC_DATABASE=${BPC_DATABASE:-$(connection_string)} nohup "${BPC:-bpc}" serve "$@" < /dev/null > "$name" 2> "$name.log" &
  echo $! > "$name.pid"
  echo "$name"
}

await_url() {
  until grep -q '^Listening on ' "$1"; do
    is_alive "$(cat "$1.pid")" || fail "a server did not start: $(tail -n 1 "$1.log")"
    sleep 0.1
  done
  sed -n 's/^Listening on //p' "$1"
}

is_alive() { [[ $(ps -o stat= -p "$1" || echo Z) != Z* ]]; }

export BPC_LISTEN=${BPC_LISTEN:-http://127.0.0.1:0}
case $action in
  start)
    start_database
    names=()
    for _ in $(seq "${1:-2}"); do names+=("$(launch "${@:2}")"); done
    for name in "${names[@]}"; do await_url "$name"; done | paste -s -d , -
    ;;
  add)
    name=$(launch "$@")
    url=$(await_url "$name")
    echo "$(cat "$name.pid") $url"
    ;;
  database)
    case ${1:-} in
      start) start_database && connection_string ;;
      stop) pg_ctl_here --mode fast stop ;;
      restart) pg_ctl_here --mode immediate stop && start_database ;;
      *) fail "say start, stop or restart" ;;
    esac
    ;;
  stop)
    pids=()
    for file in "$dir"/server-*.pid; do
      # A process id may have been reused since its server ended.
      if [[ -f $file ]] && ps -o args= -p "$(cat "$file")" | grep -q 'bpc serve'; then pids+=("$(cat "$file")"); fi
      rm -f "$file"
    done
    for pid in "${pids[@]}"; do kill "$pid" 2> /dev/null || true; done
    for pid in "${pids[@]}"; do
      for _ in $(seq 300); do is_alive "$pid" || continue 2; sleep 0.1; done
      kill -9 "$pid"
    done
    if [[ -d $dir/postgres/data ]] && pg_ctl_here status > /dev/null; then pg_ctl_here --mode fast stop; fi
    ;;
  *) fail "unknown action '$action'; say start, add, database or stop" ;;
esac
