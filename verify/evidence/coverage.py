"""Read back the sizes that a line of coverage names."""

from __future__ import annotations

import re

from verify.entitlements import without_entitlements
from verify.sizes import Size, sizes_text

_RUNS = r"\d{1,5}(?:\.\.\d{1,5})?(?:, \d{1,5}(?:\.\.\d{1,5})?){0,99}"
_MAX_SIZES = 2000


def _counts(text: str) -> list[int]:
    ends = (run.split("..") for run in text.split(", "))
    return [count for run in ends for count in range(int(run[0]), int(run[-1]) + 1)]


def sizes_in(coverage: str) -> list[Size]:
    """Empty unless the text is just as fairbound writes it."""
    coverage = without_entitlements(coverage)
    if one := re.fullmatch(r"(\d{1,5})×(\d{1,5}) (?:instance|family)", coverage):
        return [(int(one[1]), int(one[2]))]
    sizes: list[Size] = []
    for line in coverage.split("; "):
        match = re.fullmatch(rf"n=({_RUNS}): (?:every m|(m=n)|m=({_RUNS}))", line)
        if not match:
            return []
        for n in _counts(match[1]):
            sizes += [(n, m) for m in _counts(match[3])] if match[3] else [(n, n if match[2] else None)]
            if len(sizes) > _MAX_SIZES:
                return []
    return sizes if all(m != 0 for _, m in sizes) and sizes_text(sizes) == coverage else []
