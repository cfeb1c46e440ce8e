PYTHON ?= python3
BIN := .venv/bin
SOURCE := cli client core formats jobs migrations reports service store worker

# Tests start hundreds of processes, and each would compile its imports anew.
unexport PYTHONDONTWRITEBYTECODE

BENCHMARKS := nnls_path auto_speed service startup

.PHONY: run test compiled docs lint lint-page types bench

run: .venv/product
	$(BIN)/drtlab serve --demo

# Three at a time on two cores, since the tests often wait for servers.
test: compiled
	$(BIN)/pytest -n 3 --dist loadfile $(ARGS)

# Once, rather than in each process of the tests.
compiled: .venv/dev
	$(BIN)/python -c "from drtlab.worker.app import warm_up; warm_up()"

lint: types lint-page
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PYTHONPATH=build/types $(BIN)/lint-imports

lint-page: node_modules/.package-lock.json
	npm run --silent lint

# mypy and import-linter cannot follow the mapping of folders to packages, so they get a tree of links.
types: .venv/dev
	mkdir -p build/types/drtlab
	for folder in $(SOURCE); do ln -sfn ../../../$$folder build/types/drtlab/$$folder; done
	ln -sf $(addprefix ../../../toplevel/,__init__.py __init__.pyi) build/types/drtlab/
	$(BIN)/mypy -p drtlab

# The parts of the manual that are made from the source.
docs: .venv/dev
	PYTHONPATH=tests $(BIN)/python -m support.reference > docs/reference.md
	$(BIN)/python docs/pictures/draw.py

# The main speeds, each beside its baseline. `make bench-NAME` runs any one script of benchmarks/.
bench: .venv/peers
	$(MAKE) -j1 --no-print-directory $(addprefix bench-,$(BENCHMARKS))

bench-%: .venv/dev
	OPENBLAS_NUM_THREADS=1 PYTHONPATH=tests $(BIN)/python benchmarks/$*.py $(ARGS)

node_modules/.package-lock.json: package.json package-lock.json
	npm ci --silent --ignore-scripts --no-audit --no-fund

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/product: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e .
	touch $@

.venv/dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile -c constraints.txt -e '.[dev]'
	touch $@ .venv/product

# Optional: without them the benchmarks leave their columns out.
.venv/peers: .venv/dev
	-$(BIN)/python -m pip install --quiet -c constraints.txt -e '.[peers]' && touch $@
