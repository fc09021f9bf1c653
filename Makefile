PYTHON ?= python3
BIN := .venv/bin
BASELINE := tests/baseline/quick.parquet
PIP := $(BIN)/pip install --quiet --no-compile --constraint constraints.txt
# Modules that need no library but Numba, and whose kernels `quick` needs.
EARLY_KERNELS := order.ruin_recreate.forest sheet.free.contiguity sheet.free.skyline sheet.guillotine.pricing_beam \
	sheet.guillotine.builds sheet.guillotine.beam order.perfect.merging sheet.guillotine.recurrence
unexport PYTHONDONTWRITEBYTECODE

.PHONY: bench test lint gate accept install

bench: .venv/runnable
	$(BIN)/cutbench run $(ARGS)

test: lint
	$(BIN)/pytest -n 2 --dist loadgroup $(ARGS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The regression gate on `quick`, and the way to accept a change that it reports.
gate: .venv/runnable
	$(BIN)/cutbench run quick --workdir results/gate -- results/metrics.parquet
	$(BIN)/cutbench compare --strict $(BASELINE) results/gate

accept: .venv/runnable
	$(BIN)/cutbench run quick --workdir results/gate -- results/metrics.parquet
	cp results/gate/results/metrics.parquet $(BASELINE)

# With the tools for tests, the SLURM executor and the peers.
install: .venv/installed

# pip uses one core, so kernels are compiled for as long as it runs. Python compiles a library's file when it imports it.
.venv/runnable: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(PIP) numba
	@PYTHONPATH=src OPENBLAS_NUM_THREADS=1 $(BIN)/python -c '$(EARLY_KERNELS:%=import cutbench.algorithms.%;)' & \
	trap 'exec 2> /dev/null; kill $$!; wait' EXIT; trap 'exit 130' INT TERM; \
	(set -x; $(PIP) --editable .)
	$(BIN)/python -m compileall -q -j0 src
	touch $@

# Some of the libraries' files are not meant to compile.
.venv/installed: .venv/runnable
	$(PIP) --editable ".[dev,slurm,peers]"
	$(BIN)/python -m compileall -qq -j0 -x '/tests?/' .venv/lib || true
	touch $@
