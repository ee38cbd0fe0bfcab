PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: demo test lint

demo: .venv/runs
	$(BIN)/myostream demo

# Many tests wait on a virtual board, so there are more workers than a small machine has cores.
test: lint
	$(BIN)/pytest --numprocesses 4 --dist worksteal

lint: .venv/develops
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/mypy --config-file tools/typing/mypy.ini
	PYTHONPATH=.:firmware $(BIN)/lint-imports

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("myostream needs Python 3.11 or later. Name one like this: make PYTHON=python3.12 $(MAKECMDGOALS)")'
	$(PYTHON) -m venv .venv

.venv/runs: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

# The stubs go in a folder of their own, where they cannot shadow CPython's.
.venv/develops: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[dev]'
	$(INSTALL) --upgrade --target .venv/micropython-stubs micropython-rp2-stubs
	touch $@ .venv/runs
