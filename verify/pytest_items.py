"""A claim as a pytest item. Nothing heavy is imported until a claim file is met."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from verify.claims.model import Claim, ClaimFile
    from verify.run.pool import Pool

_POOL: pytest.StashKey[Pool] = pytest.StashKey()


def claim_items(file: pytest.File) -> Iterator[pytest.Item]:
    from fair.errors import InputError
    from verify.slips import load_all
    from verify.text import error_lines, plain

    try:
        (read,) = load_all([file.path])
    except InputError as error:
        raise file.CollectError("\n".join(error_lines(error))) from None
    for claim in (*read.claims, *read.unstated):
        yield ClaimItem.from_parent(file, name=plain(claim.id), claim=claim, read=read)


class ClaimItem(pytest.Item):
    def __init__(self, *, claim: Claim, read: ClaimFile, **keywords: Any) -> None:
        super().__init__(**keywords)
        self.claim, self.read = claim, read
        # A claim has no fixtures. pytest-lsp's plugin fails on any item that does not say so.
        self.funcargs: dict[str, object] = {}

    def runtest(self) -> None:
        from fair.digits import any_digits

        with any_digits():
            self._check()

    def _check(self) -> None:
        from fair.errors import Deadline, InputError
        from verify.checking.claims import check_claim
        from verify.checking.context import Context
        from verify.effort import effort_named
        from verify.hunt.sources import sources_of
        from verify.report.wording import failure_text, known_reason
        from verify.results import Verdict
        from verify.run.engine import Engine
        from verify.run.pool import open_pool
        from verify.slips import with_those_of_the_outlines
        from verify.text import error_lines

        config = self.config
        if not self.claim.is_stated:
            if config.getoption("--fairbound-require"):
                pytest.fail("it is not stated, and the run requires a verdict", pytrace=False)
            pytest.skip("not stated")
        if _POOL not in config.stash:
            config.stash[_POOL] = open_pool()
            config.add_cleanup(config.stash[_POOL].close)
        timeout, require = config.getoption("--fairbound-timeout"), config.getoption("--fairbound-require")
        try:
            effort = effort_named(config.getoption("--fairbound-effort"), config.getoption("--fairbound-hunt"))
            engine = Engine(config.stash[_POOL], Deadline(effort.timeout if timeout is None else timeout))
            context = Context(engine, self.claim, effort, sources=sources_of(self.read))
            with with_those_of_the_outlines([self.claim]):
                result = check_claim(context, require and Verdict(require))
        except InputError as error:
            raise pytest.fail.Exception("\n".join(error_lines(error)), pytrace=False) from None
        if result.exit_code:
            pytest.fail(failure_text(result), pytrace=False)
        if reason := known_reason(result):
            pytest.xfail(reason)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, f"claim {self.name}"
