PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
INSTALLED := $(VENV)/.installed

.PHONY: demo test lint format setup clean-cache

demo: $(INSTALLED)
	$(BIN)/omloop demo --out plan

test: $(INSTALLED)
	$(BIN)/pytest

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(INSTALLED)
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

setup: $(INSTALLED)

# The next solve compiles all kernels, as the first after an install does.
clean-cache:
	find core plugins rulesets -name '*.nb[ic]' -delete

# Entry points are read from the installed metadata, so a change to pyproject.toml installs again.
$(INSTALLED): pyproject.toml
	$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'Omloop needs Python 3.11 or later: make PYTHON=python3.11')"
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@
