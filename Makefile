# Needs only make and one of the versions of Python below. The first use installs pinned packages into .venv.
PYTHONS := 3.11 3.12 3.13 3.14
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
COMPILE := uv pip compile pyproject.toml --quiet --universal --python-version $(firstword $(PYTHONS)) --no-header --no-annotate

.PHONY: serve test quick lint bench openapi lock lowest generators

# Flags go in ARGS: make serve ARGS="--port 9000"
serve: .venv/installed
	@exec $(BIN)/fronthaul serve $(ARGS)

test: .venv/installed-dev
	@echo "Compiling the solver if it has changed: about a minute."
	@$(BIN)/python -c "import fronthaul.solvers; fronthaul.solvers.warm_up()"
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadfile $(ARGS)

# The tests marked `quick`, for work in progress. They start no service and no browser.
quick:
	@$(MAKE) --no-print-directory test ARGS='-m quick $(ARGS)'

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy

bench: .venv/installed
	$(BIN)/python -m benchmarks $(ARGS)

openapi: .venv/installed
	$(BIN)/python -m openapi > openapi/openapi.json
	$(BIN)/python -m openapi.reference

# Needs npm. Installs the tools with which the tests generate clients from the spec.
# The Python one pins an older HTTPX than ours, so it has an environment of its own.
generators: | $(BIN)/pip
	npm ci --prefix examples/typescript --silent --no-audit --no-fund
	$(BIN)/python -m venv .venv/generator
	.venv/generator/bin/pip install --quiet --disable-pip-version-check openapi-python-client==0.29.1

# Needs uv. Keeps the pins that still fit; ARGS=--upgrade takes the newest. Fails if a Python lacks a wheel.
lock:
	$(COMPILE) --extra dev --output-file requirements-dev.lock $(ARGS)
	$(COMPILE) --constraints requirements-dev.lock --output-file requirements.lock
	for version in $(PYTHONS); do \
	    uv pip compile requirements-dev.lock --quiet --only-binary :all: --python-version $$version >/dev/null || exit; \
	done

# Needs uv. Runs the tests with each dependency at its lower bound, in an environment of its own.
lowest:
	uv venv --quiet --clear --seed --python $(firstword $(PYTHONS)) .venv-lowest
	uv pip compile pyproject.toml --quiet --python .venv-lowest --resolution lowest-direct >.venv-lowest/pins.txt
	uv pip install --quiet --python .venv-lowest --constraints .venv-lowest/pins.txt --editable '.[dev]'
	NUMBA_CACHE_DIR=$(CURDIR)/.venv-lowest/kernels OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 .venv-lowest/bin/pytest $(ARGS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(None if "%d.%d" % sys.version_info[:2] in sys.argv else \
	    "Python $(firstword $(PYTHONS)) to $(lastword $(PYTHONS)) is needed: name it with PYTHON=...")' $(PYTHONS)
	$(PYTHON) -m venv .venv

.venv/installed: requirements.lock pyproject.toml | $(BIN)/pip
	@echo "Installing pinned packages into .venv: a minute or two, once."
	$(PIP) --requirement requirements.lock
	$(PIP) --no-deps --editable .
	@touch $@

.venv/installed-dev: requirements-dev.lock .venv/installed
	$(PIP) --requirement requirements-dev.lock
	@touch $@
