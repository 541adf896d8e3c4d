"""So that `pytest -p verify.pytest_plugin` loads the plugin too."""

from pytest_fairbound import pytest_addoption, pytest_collect_file

__all__ = ["pytest_addoption", "pytest_collect_file"]
