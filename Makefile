PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# The tests already use every core. An idle worker takes over tests from a busy one.
# The many processes that they start share the compiled modules.
PYTEST := OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -q
PARALLEL := -n auto --maxprocesses 4 --dist worksteal

.PHONY: demo test quick slow-list lint docs wheel benchmarks

demo: $(VENV)/.installed
	$(BIN)/jgspectral run ocean

test: $(VENV)/.developer
	$(PYTEST) $(PARALLEL)

quick: $(VENV)/.developer
	$(PYTEST) $(PARALLEL) -m "not slow"

slow-list: $(VENV)/.developer
	$(PYTEST) -m "not slow" --list-slow

lint: $(VENV)/.developer
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/.writer
	rm -rf docs/api
	$(BIN)/sphinx-build --fail-on-warning --quiet docs build/docs

wheel:
	PYTHON=$(PYTHON) bash .ci/check-wheel

benchmarks: $(VENV)/.installed
	for name in runs food_webs fine_grid time_stepping fitting waves steady_states robustness stated_errors individuals linear_noise sweep start_up; do \
		$(BIN)/python -m benchmarks.$$name || exit 1; \
	done

$(VENV)/.installed: setup.cfg
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -qq --editable .
	touch $@

$(VENV)/.developer: $(VENV)/.installed
	$(BIN)/pip install -qq --editable ".[test,lint]"
	touch $@

$(VENV)/.writer: $(VENV)/.developer
	$(BIN)/pip install -qq --editable ".[docs]"
	touch $@
