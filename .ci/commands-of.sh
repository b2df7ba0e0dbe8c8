#!/usr/bin/env bash
# Prints the shell commands under one heading of a page, or with no heading all of them.
set -euo pipefail

awk -v heading="${2:-}" '
  /^```/ { inside = !inside && $0 == "```sh"; fenced = !fenced; next }
  /^#/ && !fenced { chosen = $0 == heading }
  inside && (chosen || heading == "")' "$1" | grep .
