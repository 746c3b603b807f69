PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# The name reaches the shell as a variable, so spaces and quotes in it stay text.
unexport NAME
export STUDY := $(value NAME)

.PHONY: help study reanalyse test check check-page bench

help:
	@echo "make study NAME=relief_valve   run a study; ARGS='--jobs 2' adds flags"
	@echo "make reanalyse                 run the studies whose inputs or data changed"
	@echo "make test                      run the tests"
	@echo "make check                     lint and check types"
	@echo "make check-page                lint the page's scripts; needs Node.js"
	@echo "make bench                     measure speed and memory"

study: $(VENV)/installed
	@test -n "$$STUDY" || { echo "Name the study: make study NAME=relief_valve" >&2; exit 2; }
	@"$(BIN)/python" -m uqpipe run $(ARGS) -- "$$STUDY"

reanalyse: $(VENV)/installed
	@"$(BIN)/python" -m uqpipe reanalyse $(ARGS)

test: $(VENV)/installed-dev
	"$(BIN)/python" -m pytest -q -n auto --maxprocesses 4 --dist loadfile $(ARGS)

check: $(VENV)/installed-dev
	"$(BIN)/python" -m ruff check .
	"$(BIN)/python" -m ruff format --check .
	"$(BIN)/python" -m mypy
	"$(BIN)/lint-imports" --no-cache

check-page:
	npx --yes @biomejs/biome@2.6.11 ci

bench: $(VENV)/installed-bench
	"$(BIN)/python" -m benchmarks $(ARGS)

$(VENV)/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "uqpipe needs Python 3.11 or later. Name one: make PYTHON=python3.12 ..." >&2; exit 2; }
	@echo "Setting up $(VENV), once. This takes a minute or two." >&2
	@$(PYTHON) -m venv "$(VENV)"
	@"$(BIN)/python" -m pip install --quiet --disable-pip-version-check --editable . >&2
	@touch "$@"

$(VENV)/installed-%: $(VENV)/installed
	@"$(BIN)/python" -m pip install --quiet --disable-pip-version-check --editable ".[$*]" >&2
	@touch "$@"
