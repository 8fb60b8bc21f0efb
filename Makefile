PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
ELSP := $(BIN)/elsp
STUDIES := deteriorating strategies parallel_ebp parallel_tvls nonidentical optimality \
	optimality_decay optimality_integers optimality_parallel parallel_ebp_demand

# A failed run (exit 1) is counted in the tables, so they are still written before make fails.
define reproduce
$(ELSP) run $(STUDIES:%=$(1)/%.yaml); status=$$?; \
[ $$status -le 1 ] && $(ELSP) report $(STUDIES:%=results/$(2)%) && exit $$status
endef

.PHONY: run test test-end-to-end test-minimum-versions lint reproduce-tables reproduce-quick benchmark

run: $(VENV)/.run
	$(ELSP) run configs/case_b2.yaml

test: $(VENV)/.test
	$(BIN)/pytest -q -n 2 --dist worksteal -m "not end_to_end"

test-end-to-end: $(VENV)/.test
	$(BIN)/pytest -q -n 2 --dist worksteal -m end_to_end

test-minimum-versions:
	PYTHON=$(PYTHON) .ci/minimum-versions -n 2

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Writes results/report/. Finished runs are kept, so an interrupted reproduction carries on.
reproduce-tables: $(VENV)/.run
	$(call reproduce,configs/report,yao_)

# Writes results/report_quick/.
reproduce-quick: $(VENV)/.run
	$(call reproduce,configs/report/quick,quick_yao_)

benchmark: $(VENV)/.dev
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e .
	touch $@

$(VENV)/.test $(VENV)/.dev: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e ".[$*]"
	touch $@ $(VENV)/.run $(VENV)/.test
