PYTHON ?= python3
BIN := .venv/bin
SOURCE := cli client core formats jobs migrations reports service store worker

.PHONY: run test lint types bench

run: .venv/product
	$(BIN)/drtlab serve --demo

test: .venv/dev
	$(BIN)/pytest -n 2 --dist loadfile $(ARGS)

lint: types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports

# mypy cannot follow the mapping of folders to subpackages, so it gets a tree of links.
types: .venv/dev
	mkdir -p build/types/drtlab
	for folder in $(SOURCE); do ln -sfn ../../../$$folder build/types/drtlab/$$folder; done
	$(BIN)/mypy $(addprefix -p drtlab.,$(SOURCE))

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/product: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e .
	touch $@

.venv/dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e '.[dev]'
	touch $@ .venv/product
