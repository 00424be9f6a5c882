PYTHON ?= python3
BIN := .venv/bin
FOR_READERS := .venv/installed
FOR_DEVELOPERS := .venv/installed-dev
INSTALL := $(BIN)/pip install --quiet --constraint constraints.txt --editable
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadgroup

.PHONY: install install-dev book paper test test-quick lint hooks notebooks pins wheels

install: $(FOR_READERS)

install-dev: $(FOR_DEVELOPERS)

$(FOR_READERS): pyproject.toml constraints.txt
	$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'Python 3.11 or later is needed.')"
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(INSTALL) .
	touch $@

$(FOR_DEVELOPERS): $(FOR_READERS)
	$(INSTALL) ".[dev,dask]"
	touch $@

book: $(FOR_READERS)
	$(BIN)/brt build $(OPTIONS)

paper: $(FOR_READERS)
	$(BIN)/brt build --paper-only $(OPTIONS)

test: $(FOR_DEVELOPERS)
	$(PYTEST)

test-quick: $(FOR_DEVELOPERS)
	$(PYTEST) -m "not slow"

lint: $(FOR_DEVELOPERS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

hooks: $(FOR_DEVELOPERS)
	$(BIN)/pre-commit install

notebooks: $(FOR_READERS)
	$(BIN)/jupytext --quiet --to ipynb --update notebooks/*.py

pins: $(FOR_DEVELOPERS)
	$(BIN)/pip freeze --exclude-editable > constraints.txt

wheels:
	.ci/wheels
