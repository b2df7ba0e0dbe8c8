#!/usr/bin/env bash
# The analyzers and the nullable checks run here, with warnings as errors.
set -euo pipefail

dotnet build --verbosity quiet
