"""Read what the releases aea4233 and 213df13 stored only as text. Nothing else in fairbound parses its own words.

The text does not say everything, so the data here has only what `recheck` needs to know what to derive. It is believed
no more than the text is: what is derived must give the same words again.
"""

from __future__ import annotations

import re
import shlex
from itertools import pairwise

from fair.setting import Setting
from verify.claims.keys import SIGNS
from verify.left_out import REMARK_OPENING
from verify.scope import Scope
from verify.sizes import Size, sizes_text
from verify.verdicts import shown as s
from verify.verdicts.parts import Kind

_RUNS = r"\d{1,5}(?:\.\.\d{1,5})?(?:, \d{1,5}(?:\.\.\d{1,5})?){0,99}"
_MAX_SIZES = 2000
_STEPS = (
    rf"d/d(?P<by>\w+) of (?P<differentiate>.+?)(?: == (?P<equals>.+?))?(?:, (?P<sign>{'|'.join(SIGNS)}))?",
    r"sup of (?P<maximise>.+?)(?: == (?P<equals>.+?))?(?: at (?P<over>\w+) = (?P<at>.+))?",
    r"limit of (?P<limit_of>.+) as (?P<limit>\w+ → .+?)(?: == (?P<equals>.+))?",
    r"(?P<holds>.+)",
)


def read_coverage(kind: str, coverage: str) -> tuple[s.Shown, str]:
    """What it says was shown, and its remark on the instances that are left out."""
    text, opening, remark = coverage.partition(REMARK_OPENING)
    if kind in (Kind.ALGORITHM, Kind.ARGUMENT) and (count := re.search(r"(\d+) instances", text)):
        return s.Sampled(int(count[1]), Scope()), opening + remark
    if kind == Kind.PROOF and (count := re.match(r"(\d+) step", text)):
        return s.OutlineChecked(False, int(count[1])), opening + remark
    return _of_statement(kind, text), opening + remark


def _of_statement(kind: str, text: str) -> s.Shown:
    if match := re.fullmatch(r"the opposite is proved: (.*)", text):
        return s.Denial(_of_statement(Kind.LOWER_BOUND, match[1]))
    if match := re.fullmatch(r"(\d{1,5})×(\d{1,5}) example", text):
        return s.Denial(s.FailsAt(int(match[1]), int(match[2])))
    if match := re.fullmatch(r"the supremum at (.+?) is (at most )?([^ ]+)", text):
        ceiling = s.SupremumAtMost(_sizes(match[1]), match[3], is_exact=not match[2])
        return ceiling if kind == Kind.LOWER_BOUND else s.Denial(ceiling)
    if text.endswith(("by the proof", "found by search")):
        return s.CheckedByKernel(Scope(), (), by_search=text.endswith("found by search"))
    if text == "exact":
        return s.OnInstance(0, 0, holds=False)
    if kind == Kind.LOWER_BOUND:
        groups = re.findall(r"(.+?)(?:; entitlements ([\d:]+)(?:; |$)|$)", text)
        points = [_points(sizes, entitlements) for sizes, entitlements in groups]
        return s.Reached(sum(points, ()) if all(points) else (), ())
    return s.SizesClosed(_sizes(text.partition("; entitlements ")[0]))


def _points(text: str, entitlements: str) -> tuple[s.Point, ...]:
    if one := re.fullmatch(r"(\d{1,5})×(\d{1,5}) (instance|family)", text):
        return (s.Point(int(one[1]), int(one[2]), one[3] == "family", entitlements),)
    sizes = _sizes(text.replace(": limit of a sampled family", ": every m"))
    return tuple(s.Point(n, m, m is None, entitlements) for n, m in sizes)


def _sizes(text: str) -> tuple[Size, ...]:
    """Empty unless the text is just as fairbound writes it."""
    sizes: list[Size] = []
    for line in text.split("; "):
        match = re.fullmatch(rf"n=({_RUNS}): (?:every m|(m=n)|m=({_RUNS}))", line)
        if not match:
            return ()
        for n in _counts(match[1]):
            sizes += [(n, m) for m in _counts(match[3])] if match[3] else [(n, n if match[2] else None)]
            if len(sizes) > _MAX_SIZES:
                return ()
    return tuple(sizes) if all(m != 0 for _, m in sizes) and sizes_text(sizes) == text else ()


def _counts(text: str) -> list[int]:
    ends = (run.split("..") for run in text.split(", "))
    return [count for run in ends for count in range(int(run[0]), int(run[-1]) + 1)]


def step_table(statement: str, coverage: str) -> dict[str, str]:
    """The keys of a step, as far as its two texts give them."""
    match = next(filter(None, (re.fullmatch(pattern, statement, re.DOTALL) for pattern in _STEPS)))
    table = {key: text for key, text in match.groupdict().items() if text is not None}
    return table | ({"where": coverage.removeprefix("for all ")} if coverage else {})


def effort_of(command: str) -> str:
    return "full" if command.replace("=", " ").partition("--effort")[2].split()[:1] == ["full"] else "quick"


def setting_of(command: str) -> Setting:
    words = [piece for word in shlex.split(command) for piece in (word.split("=") if word[:2] == "--" else [word])]
    following = dict(pairwise(words))
    return Setting(
        "--chores" in words,
        following.get("--welfare", "utilitarian"),
        not {"--no-normalise", "--no-normalize"} & set(words),
        following.get("--valuations", "additive"),
    )
