# Needs only make and Python 3.11 or newer. The first use installs pinned packages into .venv.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
COMPILE := uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate

.PHONY: serve test lint bench openapi lock

# Flags go in ARGS: make serve ARGS="--port 9000"
serve: .venv/installed
	@exec $(BIN)/fronthaul serve $(ARGS)

test: .venv/installed-dev
	@echo "Compiling the solver if it has changed: about a minute."
	@$(BIN)/python -c "import fronthaul.solvers; fronthaul.solvers.warm_up()"
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadfile $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy

bench: .venv/installed
	$(BIN)/python -m benchmarks $(ARGS)

openapi: .venv/installed
	$(BIN)/python -m openapi > openapi/openapi.json

# Needs uv. Keeps the pins that still fit; ARGS=--upgrade takes the newest.
lock:
	$(COMPILE) --extra dev --output-file requirements-dev.lock $(ARGS)
	$(COMPILE) --constraints requirements-dev.lock --output-file requirements.lock

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: name it with PYTHON=...")'
	$(PYTHON) -m venv .venv

.venv/installed: requirements.lock pyproject.toml | $(BIN)/pip
	@echo "Installing pinned packages into .venv: a minute or two, once."
	$(PIP) --requirement requirements.lock
	$(PIP) --no-deps --editable .
	@touch $@

.venv/installed-dev: requirements-dev.lock .venv/installed
	$(PIP) --requirement requirements-dev.lock
	@touch $@
