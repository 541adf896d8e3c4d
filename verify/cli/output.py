"""Results go to standard output; progress, warnings and errors to standard error."""

from __future__ import annotations

import os
import shutil
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import typer
from rich.console import Console

from fair.errors import InputError, InputWarning
from symbolic.semantics.algorithms.traces import RunFails
from verify.report import as_json, terminal
from verify.results import Counterexample
from verify.text import error_lines, plain


def say(kind: str, message: object) -> None:
    print(f"{kind}: {plain(message)}", file=sys.stderr)


@contextmanager
def reporting(on_bad_input: Callable[[InputError], None] = lambda _: None) -> Iterator[None]:
    """Show assumptions as warnings, and end with exit code 2 on bad input."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = lambda message, *_, **__: say("warning", message)
        try:
            yield
        except RunFails as fault:
            say("error", fault)
            print(
                *(f"    {line}" for line in str(Counterexample(fault.instance, run=fault.run)).splitlines()),
                sep="\n",
                file=sys.stderr,
            )
            raise typer.Exit(1) from None
        except InputError as error:
            on_bad_input(error)
            print(*error_lines(error), sep="\n", file=sys.stderr)
            raise typer.Exit(2) from None


def deliver(steps: Iterable[Callable[[], None]]) -> None:
    """Write every output, whatever becomes of the others. By now a path that fails is an accident, not bad input."""
    errors = []
    for step in steps:
        try:
            step()
        except Exception as error:
            errors.append(error)
    if faults := [error for error in errors if not isinstance(error, InputError | OSError)]:
        raise faults[0]
    if errors:
        raise OSError("; ".join(map(str, errors)))


def emit(json: bool, document: Callable[[], dict[str, Any]], screen: Callable[[], terminal.Screen]) -> None:
    if json:
        sys.stdout.write(as_json.dumps(document()))
    elif sys.stdout.isatty() and not os.environ.get("NO_COLOR"):
        console = Console(highlight=False)
        for piece in screen():
            console.print(piece, crop=False)
    else:
        width = shutil.get_terminal_size().columns if sys.stdout.isatty() else terminal.PLAIN_WIDTH
        sys.stdout.write(terminal.as_text(screen(), width))


@contextmanager
def progress_bar(unit: str, closed: str = "cases") -> Iterator[Callable[[int, int, int], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = (BarColumn(), MofNCompleteColumn(), unit, TimeElapsedColumn(), "{task.description}")
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total, cases: bar.update(
            task, completed=done, total=total, description=f"{cases:,} {closed} closed"
        )
