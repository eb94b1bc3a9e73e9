PYTHON ?= python3
BIN := .venv/bin
# pip compiles every package but an editable one, and where Python may not cache bytecode each start would pay for that.
COMPILE := -m compileall -q synth plugins cost_models/synth_costs

.PHONY: demo test lint benchmarks

demo: .venv/.installed
	$(BIN)/synth optimize configs/starter.toml

test: .venv/.installed-dev
	$(BIN)/pytest -q -n auto --dist worksteal

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The peers live in an environment of their own: one of them brings pandas, which slows the start of sqlite-utils.
benchmarks: .venv-bench/.installed .venv/.installed
	.venv-bench/bin/python -m benchmarks $(ONLY)

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e .
	$(BIN)/python $(COMPILE)
	touch $@

.venv/.installed-dev: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e '.[dev]'
	$(BIN)/python $(COMPILE)
	touch $@ .venv/.installed

.venv-bench/.installed: pyproject.toml
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/pip install -q -e '.[bench,dask]'
	touch $@
