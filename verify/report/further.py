"""The command that would take a bounded claim further."""

from __future__ import annotations

import shlex

from fair.setting import Setting
from verify.results import Verdict
from verify.scope import Counts
from verify.sizes import next_sizes
from verify.verdicts.reports import ClaimResult
from verify.verdicts.shown import SizesClosed


def command_for(claim: ClaimResult, effort: str, notions: str) -> str:
    """The cheapest size that was not proved, or else more effort. `notions` is the file that has the claim's own."""
    if claim.verdict is not Verdict.BOUNDED:
        return ""
    part = next((part for part in claim.deciding_parts if part.verdict is Verdict.BOUNDED), None)
    if part is None or part.scope is None:
        return ""
    own = ["--notions", notions] if claim.own_definitions else []
    statement = ["-c", part.statement, *_flags(claim.setting), *own]
    if isinstance(part.shown, SizesClosed) and (sizes := next_sizes(part.scope, part.shown.sizes)):
        words = [*statement, "--agents", str(sizes[0][0]), "--items", str(sizes[0][1])]
    elif effort != "full" and claim.file != "-c":
        words = [claim.file, "--only", claim.id, "--effort", "full"]
    elif effort != "full":
        words = [*statement, "--agents", _counts(part.scope.agents), "--items", _counts(part.scope.items)]
        words += ["--effort", "full"]
    else:
        return ""
    return shlex.join(["fairbound", "check", *words]) if all(words) else ""


def _counts(counts: Counts) -> str:
    return f"{counts.low}..{counts.high or ''}"


def _flags(setting: Setting) -> list[str]:
    flags = ["--no-normalise"] * (not setting.normalised and not setting.mixed)
    usual = Setting().as_table()
    for key, value in setting.as_table().items():
        if key != "normalised" and value != usual.get(key):
            text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
            flags += [f"--{key}"] if value is True else [f"--{key}", text]
    return flags
