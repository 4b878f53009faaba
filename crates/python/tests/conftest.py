import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="it needs signals, fork or bash")


@pytest.fixture(scope="session")
def cli():
    """Runs the real binary, which `just python-test` builds."""
    binary = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release" / "lqrbench"
    return lambda *arguments: subprocess.run([binary, *arguments], capture_output=True, text=True)
