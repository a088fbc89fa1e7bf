PYTHON ?= python3
BIN := .venv/bin
# An editable install leaves this to the first run, which would then be the slowest.
BYTECODE := $(BIN)/python -m compileall -q unsplit workers pipeline graphstore

.PHONY: demo test lint package floors bench

demo: .venv/.product
	$(BIN)/unsplit submit examples/bundle/bundle.json --wait --chunk 2 --out out
	$(BIN)/unsplit verify examples/bundle/bundle.json out/bundle.json
	$(BIN)/unsplit report examples/bundle/bundle.json out/bundle.json -o out/bundle.html
	@echo "Open out/bundle.html in a browser."

test: .venv/.test
	$(BIN)/pytest -n 2 --dist worksteal -rs $(ARGS)

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Installs a wheel and a git URL into empty environments, and uses them there.
package:
	PYTHON=$(PYTHON) bash .ci/package

# Runs the tests with every dependency at the least version that pyproject.toml allows.
floors: | $(BIN)/python
	bash .ci/floors $(ARGS)

bench: .venv/.bench
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "unsplit needs Python 3.11 or later; name one with make PYTHON=...")'
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e .
	@$(BYTECODE)
	@touch $@

.venv/.test .venv/.lint .venv/.bench: .venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e '.[$*]'
	@$(BYTECODE)
	@touch $@ .venv/.product
