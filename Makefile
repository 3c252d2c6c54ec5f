# Both commands set up all they need in .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint

demo: .venv/demo-ready
	$(BIN)/garkf sim hexagon --compare --out out/demo --overwrite

# Tests against the wall clock run last, with the cores to themselves.
test: .venv/test-ready
	$(BIN)/garkf sim hexagon >/dev/null  # compiles once, instead of in every worker
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m "not realtime"
	$(BIN)/pytest -q -m realtime

lint: .venv/test-ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/demo-ready: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/test-ready: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ .venv/demo-ready
