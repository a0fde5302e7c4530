PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

export QDK_PYTHON_TELEMETRY := none
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: demo test long lint docs fuzz oldest

demo: $(VENV)/has-product
	$(BIN)/quads estimate rastrigin --dim 3 --bits 8
	$(BIN)/quads report rastrigin --dim 3 -o report.html

test: $(VENV)/has-test
	$(BIN)/pytest -q -n 2 --dist loadfile

long: $(VENV)/has-test
	$(BIN)/pytest -q -n 2 -m long

fuzz: long
	QUADS_FUZZ=long $(BIN)/pytest -q -n 2 -m "" tests/fuzz

# The tests again, with every dependency at its lower bound.
oldest:
	$(PYTHON) -m venv --clear $(VENV)-oldest
	sed -nE 's/.*"([a-z0-9-]+)(\[[a-z]+\])?>=([0-9.]+),<.*/\1==\3/p' pyproject.toml > $(VENV)-oldest/pins
	$(VENV)-oldest/bin/pip install --quiet --editable ".[test]" --constraint $(VENV)-oldest/pins
	$(VENV)-oldest/bin/pytest -q -n 2 --dist loadfile --ignore tests/test_images.py

lint: $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/has-docs
	$(BIN)/sphinx-build --builder html --fresh-env --fail-on-warning --quiet docs build/html
	@echo "The manual is in build/html/index.html"

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/has-product: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
