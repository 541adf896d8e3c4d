"""Where the command starts. Even an installation that cannot be imported is reported as an accident."""

import os
import sys

from verify.cli.accidents import run_guarded


def _start() -> None:
    from verify.cli.app import app

    app()


def _start_again_in_utf8() -> None:
    """Under an ASCII locale a formula such as x ≤ 1 could not be read, nor a function's text be written."""
    if sys.getfilesystemencoding() == "ascii" and os.name == "posix":
        os.execve(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]], {**os.environ, "PYTHONUTF8": "1"})


def main() -> None:
    _start_again_in_utf8()
    run_guarded(_start)
