PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
ELSP := $(BIN)/elsp

.PHONY: run test lint

run: $(VENV)/.run
	$(ELSP) run configs/case_b2.yaml

test: $(VENV)/.test
	$(BIN)/pytest -q -n 2

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e .
	touch $@

$(VENV)/.test $(VENV)/.dev: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e ".[$*]"
	touch $@ $(VENV)/.run $(VENV)/.test
