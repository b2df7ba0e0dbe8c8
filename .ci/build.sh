# shellcheck shell=bash
# The analyzers and the nullable checks run here, with warnings as errors.
dotnet build --verbosity quiet
