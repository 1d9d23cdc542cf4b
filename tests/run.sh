#!/usr/bin/env bash
# Install skeno and run its tests. Arguments go to pytest.
set -euo pipefail
source "$(dirname "$0")/../.ci/install" test
cd "$root"
python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal "$@"
