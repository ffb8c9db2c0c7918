# `make run` and `make test` each work on a fresh machine that has Python, gcc and make.

PYTHON ?= python3
VENV ?= .venv
CONFIG ?= configs/planar.toml

BIN := $(abspath $(VENV))/bin
PIP := $(BIN)/python -m pip --quiet
SOURCES := $(shell find dcmcli fortran configs -name __pycache__ -prune -o -type f -print)
HAS_OLD_NUMPY = $(shell $(BIN)/python -c 'import sys; print("yes" * (sys.version_info < (3, 11)))')
export PATH := $(BIN):$(PATH)

.PHONY: run install test lint test-fortran test-python test-install compiler clean
.NOTPARALLEL:

run: install
	$(BIN)/dcm run $(CONFIG)

install: $(VENV)/.installed

test: lint test-fortran test-python

lint: $(VENV)/.test-tools install
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(if $(HAS_OLD_NUMPY),@echo "mypy is skipped: it needs the types of numpy 2.4 and so Python 3.11",$(BIN)/mypy)
	$(BIN)/fortitude check fortran
	$(BIN)/python tools/check_imports.py

test-fortran: $(VENV)/.build-tools | compiler
	$(BIN)/meson setup build/checked --reconfigure --buildtype=debug -Dinstruction_sets=baseline -Dfortran_args=-fcheck=all
	$(BIN)/meson test -C build/checked --print-errorlogs

test-python: $(VENV)/.test-tools install
	$(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=worksteal --durations=10

# Three full builds from the last commit, so not a part of `make test`.
test-install: $(VENV)/.test-tools | compiler
	$(BIN)/python tools/check_installs.py

compiler:
	@sh tools/install_gfortran.sh

clean:
	rm -rf build dist $(VENV)

# Dependency groups need pip 25.1.
$(VENV)/.build-tools: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(PIP) install 'pip>=25.1'
	$(PIP) install --group build
	@touch $@

$(VENV)/.test-tools: $(VENV)/.build-tools
	$(PIP) install --group test
	@touch $@

# Not editable: that would run ninja at each start, and could hide files that the wheel lacks.
$(VENV)/.installed: $(VENV)/.build-tools meson.build meson.options $(SOURCES) | compiler
	@echo "Building dcm into $(VENV); the first time takes a minute or two."
	$(PIP) install --no-build-isolation --config-settings=build-dir=build/release .
	@touch $@
