"""Time and memory for long proofs, as whole commands with 6 GB of address space.

python -m tests.benchmarks.scale
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from tests.long_proofs import as_toml, chain_of_claims, chain_of_lemmas, unlabelled_steps

COMMAND = Path(sys.executable).with_name("fairbound")
ADDRESS_SPACE = 6_000_000 * 1024
WORK = [
    ("Claims that each cite the two before", lambda length: chain_of_claims(length, cited=2), (125, 500)),
    ("Lemmas that each cite the one before", chain_of_lemmas, (250, 999)),
    ("Steps without a label", unlabelled_steps, (500, 1990)),
]


def measured(*arguments):
    """The seconds, and the most memory that the command and its workers held together."""
    start, most = time.perf_counter(), 0
    process = psutil.Popen(
        [COMMAND, *arguments],
        stdout=subprocess.DEVNULL,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (ADDRESS_SPACE, ADDRESS_SPACE)),
    )
    while process.poll() is None:
        try:
            most = max(most, sum(each.memory_info().rss for each in (process, *process.children())))
        except psutil.NoSuchProcess:
            continue
        time.sleep(0.05)
    assert process.returncode == 0, arguments
    return f"{time.perf_counter() - start:.1f} s, {most >> 20} MB"


if __name__ == "__main__":
    print("| Work | Number | `check --evidence` | `recheck` |\n|---|---|---|---|")
    for name, claims, lengths in WORK:
        for length in lengths:
            with tempfile.TemporaryDirectory() as folder:
                (file := Path(folder, "long.toml")).write_text(as_toml(claims(length)))
                checked = measured("check", file, "--require", "proved", "--evidence", f"{folder}/evidence")
                print(f"| {name} | {length:,} | {checked} | {measured('recheck', f'{folder}/evidence')} |", flush=True)
