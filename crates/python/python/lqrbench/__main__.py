"""The command `lqrbench`, which is also `python -m lqrbench`. It is the same program as the Rust binary."""

import signal
import sys

from ._native import cli


def main() -> int:
    """Runs the command line, and returns its exit status."""
    # Python's own handler would wait for the run to end. Finished seeds are stored, so none is lost.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return cli(["lqrbench", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
