"""How the command ends. Exit code 1 is kept for what the checking found; an accident gets 4."""

from __future__ import annotations

import gc
import sys
import traceback
from collections.abc import Callable
from pathlib import Path

from verify.cli.streams import guard_standard_streams

ACCIDENT = 4
_INTERRUPTED = 130


def run_guarded(command: Callable[[], object]) -> None:
    # Exact results can be longer than Python prints by default; the readers limit their input themselves.
    sys.set_int_max_str_digits(0)
    # Modules and formulas are many small objects that stay, which the default would look through over and over.
    gc.set_threshold(20_000)
    output = guard_standard_streams()
    code: int | str | None = 0
    try:
        command()
    except SystemExit as end:
        # click gives 1 to whatever it takes for the user's wish to stop, an EOFError among them.
        aborted = end.code == 1 and type(end.__context__).__name__ == "Abort"
        code = _accident("the command was aborted") if aborted else end.code
    except KeyboardInterrupt:
        code = _INTERRUPTED
    except OSError as error:
        code = _accident(str(error))
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        where = f"{Path(place.filename).name}:{place.lineno}"
        code = _accident(f"a fault in fairbound, and no verdict: {type(error).__name__} at {where}: {error}")
    if output is not None and output.failure is not None:
        code = _accident(f"standard output cannot be written: {output.failure.strerror}")
    # Python would collect them all once more as it ends.
    gc.freeze()
    sys.exit(code)


def _accident(message: str) -> int:
    print("error:", "".join(char if char.isprintable() else " " for char in message[:500]), file=sys.stderr)
    return ACCIDENT
