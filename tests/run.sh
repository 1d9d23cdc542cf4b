#!/usr/bin/env bash
# Install skeno and run its tests. Arguments go to pytest.
set -euo pipefail
source "$(dirname "$0")/../.ci/install" test
cd "$root"
export OPENBLAS_NUM_THREADS=1  # the workers already use every core
python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal "$@"
