"""`check --watch`: run again whenever an input is saved. A save ends the run that is under way."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn

from verify.run.worker import PROVER, one_started_early

# Polling also sees an editor that saves by renaming, and works on network disks.
_POLL_SECONDS = 0.15
_OF_A_PAPER = (".tex", ".sty")


def _files(inputs: Sequence[Path], paper: Path | None) -> list[Path]:
    """A paper in LaTeX may take in any source of its folder."""
    if paper is None or not (paper.is_dir() or paper.suffix.lower() in _OF_A_PAPER):
        return [*inputs, *filter(None, [paper])]
    found = list(inputs)
    for folder, folders, names in os.walk(paper if paper.is_dir() else paper.parent):
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += [Path(folder, name) for name in names if name.lower().endswith(_OF_A_PAPER)]
    return found


def _stamps(files: Sequence[Path]) -> list[tuple[int, int] | None]:
    stamps: list[tuple[int, int] | None] = []
    for file in files:
        try:
            status = file.stat()
            stamps.append((status.st_mtime_ns, status.st_size))
        except OSError:
            stamps.append(None)
    return stamps


@contextmanager
def _next_save(files: Sequence[Path]) -> Iterator[threading.Event]:
    """An event that is set once one of the files has changed, and has been left alone for a moment."""
    saved, ended, at_first = threading.Event(), threading.Event(), _stamps(files)

    def poll() -> None:
        last = at_first
        while not ended.wait(_POLL_SECONDS):
            if (now := _stamps(files)) == last != at_first:
                saved.set()
            last = now

    threading.Thread(target=poll, daemon=True).start()
    try:
        yield saved
    finally:
        ended.set()


def watch(
    inputs: Sequence[Path], paper: Path | None, outputs: Sequence[Path], run: Callable[[threading.Event], None]
) -> NoReturn:
    """`run` is given an event that is set when its result is out of date. Only an interrupt ends the watch."""
    written = {path.resolve() for path in outputs}
    while True:
        # A report in LaTeX may stand beside the paper, and must not start another run.
        files = [file for file in _files(inputs, paper) if file.resolve() not in written]
        with _next_save(files) as saved:
            with one_started_early(*PROVER):
                run(saved)
            while not saved.wait(_POLL_SECONDS):
                pass
