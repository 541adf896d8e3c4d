"""The pages of the manual, from the installed copy."""

from __future__ import annotations

import re
from pathlib import Path

from fair.errors import unknown_name

_CONTENTS = "README"


def _pages() -> dict[str, Path]:
    """In the order of the contents. A wheel has them inside the package, and a checkout beside it."""
    package = Path(__file__).parents[1]
    folder = package / "docs" if (package / "docs").is_dir() else package.parent / "docs"
    names = re.findall(r"\]\(([\w-]+)\.md\)", (folder / f"{_CONTENTS}.md").read_text("utf-8"))
    return {name: folder / f"{name}.md" for name in (_CONTENTS, *names)}


def page(topic: str) -> str:
    pages, name = _pages(), topic.lower().removesuffix(".md")
    if name == "all":
        return "\n".join(path.read_text("utf-8") for path in pages.values())
    if name in ("", _CONTENTS.lower()):
        return pages[_CONTENTS].read_text("utf-8")
    if name not in pages:
        raise unknown_name("topic", topic, [*list(pages)[1:], "all"])
    return pages[name].read_text("utf-8")
