PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

# A .venv is kept if its Python is new enough and, where PYTHON is given, is that one.
IDENTITY := -c 'import sys; sys.version_info < (3, 11) or print(sys.version, sys.base_prefix)' 2>/dev/null
HAS := $(shell $(BIN)/python $(IDENTITY))
WANTED := $(if $(and $(HAS),$(filter file,$(origin PYTHON))),$(HAS),$(shell $(PYTHON) $(IDENTITY)))
WRONG := $(shell [ -n "$(HAS)" ] && [ "$(HAS)" = "$(WANTED)" ] || echo wrong-python)

# Each worker and command would compile the sources again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: check test test-slow lint bench wrong-python

check: $(READY)
	$(BIN)/fairbound check

test: $(READY)
	$(BIN)/pytest -q -n 2 --dist worksteal -m "not slow"

# Tests of several seconds, the rest of each sweep, and those that need Chromium, pdflatex or the package registry.
# None of them is marked as a guard of soundness.
test-slow: $(READY)
	$(BIN)/pytest -q -n 2 --dist worksteal -m slow

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(READY)
	$(BIN)/python -m tests.benchmarks.editing
	$(BIN)/python -m tests.benchmarks.engine
	$(BIN)/python -m tests.benchmarks.small_sizes
	$(BIN)/python -m tests.benchmarks.settings
	$(BIN)/python -m tests.benchmarks.hunt
	$(BIN)/python -m tests.benchmarks.proofs
	$(BIN)/python -m tests.benchmarks.search
	$(BIN)/python -m tests.benchmarks.scale
	$(BIN)/python -m tests.benchmarks.pseudocode
	$(BIN)/python -m tests.benchmarks.paths
	$(BIN)/python -m tests.benchmarks.instances

wrong-python:
	@[ -n "$(WANTED)" ] || { echo "$(PYTHON) is not Python 3.11 or later; name one, as in make PYTHON=python3.12" >&2; exit 2; }
	$(PYTHON) -m venv --clear .venv

$(READY): pyproject.toml $(WRONG)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@
