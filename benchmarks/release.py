"""The first release as a peer. It is built once from git, and runs on this installation's dependencies."""

import shlex
from pathlib import Path

_COMMIT = "a82cabd58d6d3130879341f9d8b66561f7277463"
_ROOT = Path(__file__).resolve().parents[1]
_FOLDER = shlex.quote(str(_ROOT / "build" / "release"))
_SOURCE = shlex.quote(f"git+{_ROOT.as_uri()}@{_COMMIT}")

# For a case's `prepare`. The empty file makes this copy a package, which is then found before today's.
BUILD_RELEASE = (
    f"[ -d {_FOLDER} ] || (python -m pip install --quiet --no-deps --target {_FOLDER} {_SOURCE}"
    f" && touch {_FOLDER}/primemill/__init__.py)"
)
RELEASE = f"PYTHONPATH={_FOLDER} python -P -m primemill.orchestrator"
