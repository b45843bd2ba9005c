# Every target makes the environment it needs. Choose the interpreter with `make PYTHON=python3.13`.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint test-oldest notebooks badge

# A container often has no user but root, whom Jupyter otherwise refuses.
demo: $(VENV)/.demo
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/jupyter lab notebooks/01-quick-start.ipynb --allow-root $(ARGS)

# All tests run in two processes, except the browser's: a page on a busy machine can fail to load.
test: $(VENV)/.test
ifdef ARGS
	$(BIN)/python -m pytest $(ARGS)
else
	$(BIN)/python -m pytest -n 2 --dist loadfile --ignore tests/browser
	$(BIN)/python -m pytest tests/browser
endif

lint: $(VENV)/.test $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The tests on the lowest version of every direct dependency that pyproject.toml admits.
test-oldest:
	$(PYTHON) -m venv .venv-oldest
	$(PYTHON) scripts/oldest_versions.py > .venv-oldest/constraints.txt
	.venv-oldest/bin/python -m pip install --quiet -c .venv-oldest/constraints.txt -e ".[test]"
	.venv-oldest/bin/python -m pytest $(ARGS)

notebooks: $(VENV)/.test
	$(BIN)/python scripts/run_notebooks.py

badge:
	$(PYTHON) scripts/binder_badge.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.demo $(VENV)/.test $(VENV)/.lint: $(VENV)/.%: pyproject.toml | $(BIN)/python
	@echo "Installing the $* environment in $(VENV). This takes a few minutes, once."
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".[$*]"
	@touch $@
