PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: install book paper test lint notebooks pins wheels

install: $(INSTALLED)

$(INSTALLED): pyproject.toml constraints.txt
	$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'Python 3.11 or later is needed.')"
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[dev,dask]"
	touch $@

book: $(INSTALLED)
	$(BIN)/brt build $(OPTIONS)

paper: $(INSTALLED)
	$(BIN)/brt build --paper-only $(OPTIONS)

test: $(INSTALLED)
	$(BIN)/pytest --numprocesses 2 --dist loadgroup

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

notebooks: $(INSTALLED)
	$(BIN)/jupytext --quiet --to ipynb --update notebooks/*.py

pins:
	$(BIN)/pip freeze --exclude-editable > constraints.txt

wheels:
	.ci/wheels
