"""Times the paper's first run beside the last release, and then with a work folder: unchanged, and after one edit.

python -m tests.benchmarks.editing
"""

import random
import re
import statistics
import tempfile
import tomllib
from pathlib import Path

from tests.benchmarks.engine import RELEASE, ROOT, compare, seconds_for, unpack_release

PAPER = ROOT / "verify" / "papers" / "price-of-fairness"
EDITS = 15


def in_one_file():
    """The bundled paper with its outlines in their claims, as an author has it."""
    text = PAPER.with_suffix(".claims.toml").read_text("utf-8")
    for path in PAPER.glob("*.toml"):
        for claim_id, proof in tomllib.loads(path.read_text("utf-8")).items():
            text = text.replace(f'\nid = "{claim_id}"\n', f"\nid = \"{claim_id}\"\nproof = '''\n{proof}'''\n")
    return text


def main():
    with tempfile.TemporaryDirectory() as name:
        folder, text = Path(name), in_one_file()
        release, file = unpack_release(folder / "release"), folder / "paper.claims.toml"

        def seconds(content):
            file.write_text(content, "utf-8")
            return seconds_for(ROOT, ["check", file, "--work", folder / "work"])

        for source in (ROOT, release):
            # This compiles the modules.
            seconds_for(source, ["check", "--only", "3.2,5.3"])
        print(f"| Command | Now | At {RELEASE} | Ratio |\n|---|---|---|---|")
        compare("`check`", (ROOT, ["check"]), (release, ["check"]), runs=5)
        print(f"\nThe first run with a work folder: {seconds(text):.1f} s")
        print(f"Unchanged: {statistics.median(seconds(text) for _ in range(3)):.1f} s")
        steps = random.Random(0).sample(list(re.finditer(r"^( *)have ", text, re.MULTILINE)), EDITS)
        times = sorted(seconds(f"{text[: at.start()]}{at[1]}have n >= 1\n{text[at.start() :]}") for at in steps)
        middle = statistics.median(times)
        print(f"With one step added, at {EDITS} places: median {middle:.1f} s, at most {times[-1]:.1f} s\n")


if __name__ == "__main__":
    main()
