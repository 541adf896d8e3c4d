"""`known = "why"`: a failure is still shown but passes the run, and not failing is an error."""

from __future__ import annotations

from dataclasses import replace

from verify.results import Finding, Part, Verdict


def acknowledge(parts: list[Part], known: str | None, subject: str) -> list[Part]:
    if known is None:
        return parts
    failed = any(part.verdict is Verdict.REFUTED or any(found.fails for found in part.findings) for part in parts)
    if failed:
        return [
            replace(
                part, findings=tuple(replace(found, known=known) if found.fails else found for found in part.findings)
            )
            for part in parts
        ]
    if any(part.verdict is Verdict.UNKNOWN for part in parts):
        return parts
    surprise = Finding(f"{subject} is marked as known to fail ({known}), but it did not fail")
    return [replace(parts[0], findings=(*parts[0].findings, surprise)), *parts[1:]]
