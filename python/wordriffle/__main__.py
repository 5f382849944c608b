"""The `riffle` command, as pip installs it and as `python -m wordriffle`."""

import os
import signal
import sys

from . import _native


def main() -> int:
    # Python's handler would only take a note of Ctrl-C for when the command is over.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    os.environ.setdefault("RIFFLE_PYTHON", sys.executable or "")
    return _native.run_command(["riffle", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
