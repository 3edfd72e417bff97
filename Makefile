PYTHON ?= python3
BIN := .venv/bin
# The strict editable install links file by file, so it is repeated when a source folder changes.
FOLDERS := $(shell find optimizer models catalogues runs -type d -not -name __pycache__ -not -path '*/results*')

PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 2 --no-loadscope-reorder

.PHONY: demo test test-long lint bench

demo: .venv/installed
	$(BIN)/pvopt solve runs/house/case.toml

test: .venv/installed
	$(PYTEST) --dist loadgroup -m "not long"

test-long: .venv/installed
	$(PYTEST) -m long

lint: .venv/installed node_modules/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p pvopt
	$(BIN)/lint-imports --no-logo
	node_modules/.bin/prettier --check "optimizer/web/static/*.{js,css}"
	node_modules/.bin/tsc --checkJs

bench: .venv/installed
	$(BIN)/pip install -q -e ".[bench]" --config-settings editable_mode=strict
	$(BIN)/python benchmarks/run.py

node_modules/installed: package.json
	npm install --no-package-lock --no-audit --no-fund --silent
	touch $@

.venv/installed: pyproject.toml $(FOLDERS)
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e ".[dev]" --config-settings editable_mode=strict
	touch $@
