PYTHON ?= python3
BIN := .venv/bin
BASELINE := tests/baseline/quick.parquet

.PHONY: bench test lint gate accept install

bench: install
	$(BIN)/cutbench run $(ARGS)

test: lint
	$(BIN)/pytest -n 2 --dist loadgroup $(ARGS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The regression gate on `quick`, and the way to accept a change that it reports.
gate: install
	$(BIN)/cutbench run quick --workdir results/gate -- results/metrics.parquet
	$(BIN)/cutbench compare --strict $(BASELINE) results/gate

accept: install
	$(BIN)/cutbench run quick --workdir results/gate -- results/metrics.parquet
	cp results/gate/results/metrics.parquet $(BASELINE)

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[dev,slurm,peers]"
	touch $@
