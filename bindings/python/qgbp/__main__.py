"""The `qgbp` command, which runs the same Rust code as the one that Cargo installs."""

import os
import signal
import sys
from typing import NoReturn

from ._native import run_program


def _behave_as_a_native_process() -> None:
    """Undoes what Python's start does, and does what Rust's would."""
    # A signal that the parent ignores, as a shell does for a background job, stays ignored.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    if hasattr(signal, "SIGXFSZ"):
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
    # Otherwise an output file could take the number of a closed stream, and get its text.
    while (spare := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(spare)


def main() -> NoReturn:
    _behave_as_a_native_process()
    sys.exit(run_program(sys.argv[1:]))


if __name__ == "__main__":
    main()
