"""Where the command starts. Even an installation that cannot be imported is reported as an accident."""

from verify.cli.accidents import run_guarded


def _start() -> None:
    from verify.cli.app import app

    app()


def main() -> None:
    run_guarded(_start)
