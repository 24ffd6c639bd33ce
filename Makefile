# Each target first makes a virtual environment in .venv, if it is missing or out of date.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint pictures

run: .venv/installed
	$(BIN)/wayside up valley --speed 5

test: .venv/installed-dev
	$(BIN)/pytest -n 3 --dist worksteal -m "not alone" --durations=25
	$(BIN)/pytest -m alone --durations=8

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/biome check --error-on-warnings

pictures: .venv/installed
	mkdir -p docs/images
	for name in $$($(BIN)/wayside list | cut -d' ' -f1); do \
	    $(BIN)/wayside draw $$name -o docs/images/$$name.svg || exit; \
	done
	$(BIN)/wayside draw apb-walker C -o docs/images/apb-walker-C.svg
	$(BIN)/wayside draw callon-foreman Tower -o docs/images/callon-foreman-Tower.svg

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@
