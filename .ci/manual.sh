#!/usr/bin/env bash
# The commands that the README and the tutorial show. The tests and clone stages have run the README's others.
set -euo pipefail

export BPC_HOME=$SCRATCH/readme
bash .ci/commands-of.sh README.md '# BpcCluster' | grep -v '^dotnet test' | bash -eux

mkdir "$SCRATCH/tutorial"
cp -r examples "$SCRATCH/tutorial"
unset BPC_HOME
bash .ci/commands-of.sh docs/tutorial.md | (cd "$SCRATCH/tutorial" && bash -eux)
