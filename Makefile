# Each target first makes a virtual environment in .venv, if it is missing or out of date.
ifeq ($(OS),Windows_NT)
PYTHON ?= python
BIN := .venv/Scripts
else
PYTHON ?= python3
BIN := .venv/bin
endif

.PHONY: run test test-virtual test-live test-long test-newest lint mutants bench designs pictures tables

run: .venv/installed
	$(BIN)/wayside up valley --speed 5

# Tests on real processes mostly wait, and those in virtual time only compute. So the two run
# side by side, and the second give way.
LIVE := $(addprefix tests/,compose conform drawing hardware live package panel platforms)

test: .venv/installed-dev
	$(MAKE) --no-print-directory --keep-going --jobs=2 --output-sync test-virtual test-live

test-virtual:
	nice -n 19 $(BIN)/pytest -q -n 2 --dist worksteal -m "not long" $(addprefix --ignore=,$(LIVE) tests/long)

# Containers come last, by themselves: Chromium drops its requests when a network interface changes.
test-live:
	$(BIN)/pytest -q -n 4 --dist worksteal -m "not alone and not long" $(LIVE)
	$(BIN)/pytest -q -n 2 --dist worksteal -m alone $(filter-out tests/compose,$(LIVE))
	$(BIN)/pytest -q -m alone tests/compose

test-long: .venv/installed-dev
	$(BIN)/pytest -q -n 2 --dist worksteal tests/long
	$(BIN)/pytest -q -n 2 --dist worksteal -m long

# NEWEST names another Python, and SLICE other tests.
NEWEST ?= $(shell $(PYTHON) tests/newest_python.py)
SLICE ?= $(addprefix tests/,text line live/test_exits.py panel/test_routes.py)

NEWEST_BIN := $(BIN:.venv/%=build/newest/%)

test-newest: build/newest/installed
	$(NEWEST_BIN)/python --version
	$(NEWEST_BIN)/pytest -q -n 4 --dist worksteal $(SLICE)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32 --package wayside
	$(BIN)/mypy --platform darwin --cache-dir .mypy_cache/darwin wayside/platforms.py
	$(BIN)/lint-imports
	$(BIN)/biome check --error-on-warnings

# This takes a quarter of an hour or more. AGAIN=1 tries only survivors and what has changed,
# and ONLY=watch only that group of tests/mutants/groups.toml.
mutants: .venv/installed-mutmut
	nice -n 15 $(BIN)/python tests/mutants/run.py $(if $(AGAIN),--again) $(ONLY)

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks

DESIGNED := $(addprefix wayside/library/districts/,oval double-track junction)

designs: .venv/installed
	for folder in $(DESIGNED); do rm -f $$folder/signalled.toml; $(BIN)/wayside design $$folder || exit; done

pictures: .venv/installed
	mkdir -p docs/images
	for name in $$($(BIN)/wayside list | cut -d' ' -f1); do \
	    $(BIN)/wayside draw $$name -o docs/images/$$name.svg || exit; \
	done
	for name in wye drawn; do \
	    $(BIN)/wayside draw tests/plans/$$name -o docs/images/$$name.svg || exit; \
	done
	$(BIN)/wayside draw apb-walker C -o docs/images/apb-walker-C.svg
	$(BIN)/wayside draw callon-foreman Tower -o docs/images/callon-foreman-Tower.svg

# This takes about ten minutes.
SCHEMES = $(filter-out valley $(notdir $(DESIGNED)),$(notdir $(wildcard wayside/library/districts/*)))

tables: .venv/installed
	mkdir -p build
	sed '/^|/,$$d' docs/reference/schemes/comparison.md > build/comparison.md
	$(BIN)/wayside verify --table --faults --races $(SCHEMES) >> build/comparison.md
	mv build/comparison.md docs/reference/schemes/

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

build/newest/installed: pyproject.toml
	$(NEWEST) -m venv --clear build/newest
	$(NEWEST_BIN)/pip install --quiet --editable '.[dev]'
	touch $@

# tests/mutants/run.py reads mutmut's results through its modules, which may change in any version.
.venv/installed-mutmut: .venv/installed-dev
	$(BIN)/pip install --quiet 'mutmut>=3.10,<3.11'
	touch $@
