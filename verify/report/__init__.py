"""Renderers. They compute nothing, and text from a user's file stays text in each of them."""

from __future__ import annotations

import importlib

from fair.digits import any_digits
from fair.errors import unknown_name
from verify.verdicts.reports import Report

_RENDERERS = {
    "text": "terminal",
    "json": "as_json",
    "html": "html",
    "markdown": "markdown",
    "latex": "latex",
    "junit": "junit",
    "github": "github",
}


@any_digits()
def render(report: Report, format: str = "text") -> str:
    """A report as "text", "json", "html", "markdown", "latex", "junit" or "github"."""
    if format not in _RENDERERS:
        raise unknown_name("format", format, _RENDERERS)
    return str(importlib.import_module(f"{__name__}.{_RENDERERS[format]}").render(report))
