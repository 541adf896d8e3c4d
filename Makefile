PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: check test test-slow lint bench

check: $(READY)
	$(BIN)/fairbound check

test: $(READY)
	$(BIN)/pytest -q -n 2 --dist worksteal -m "not slow"

# The whole paper with its evidence, and the tests that need Chromium or the package registry.
test-slow: $(READY)
	$(BIN)/pytest -q -m slow

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(READY)
	$(BIN)/python -m tests.benchmarks.engine
	$(BIN)/python -m tests.benchmarks.instances

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@
