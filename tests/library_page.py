"""Writes docs/library.md from the library itself.

python -m tests.library_page
"""

from pathlib import Path

from verify.outlines.catalogue import LIBRARY, catalogue

PATH = Path(__file__).parents[1] / "docs" / "library.md"
OPENING = """\
# The library of lemmas

```console
$ fairbound lemmas bundles_add_up
bundles_add_up(A, i): To each agent, the bundles add up to all the items.
...
```

`fairbound lemmas WORD` prints the exact statement of each lemma that has the word in its name or text. Any
[outline](reference.md#outlines) may cite these, and [proof search](search.md) tries those that fit a step.
A citation may leave out arguments from the end, and functions are matched with the sums of the step.

The kernel proves each lemma when it is used, in the claim's setting. Each holds in every setting unless it says what
it needs, and the search is offered only those that the setting bears. Additive values count as each of subadditive,
superadditive, submodular and supermodular. In a statement, `gain` is a value or minus a cost.
"""


def text():
    lines = [OPENING]
    for topic in LIBRARY:
        lines += [f"| [{topic.capitalize()}](../verify/outlines/library/{topic}.outline) | |", "|---|---|"]
        lines += [f"| `{entry.citation}` | {entry.description} |" for entry in catalogue() if entry.topic == topic]
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PATH.write_text(text(), "utf-8")
