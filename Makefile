PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin

.PHONY: run test lint bench bench-quality

run: .venv/.run
	$(BIN)/softregions serve $(ARGS)

# The tests of one file may share a server or an environment, so a file stays in one process.
test: .venv/.dev
	bash .ci/system-packages
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadfile $(ARGS)

# mypy and import-linter need the installed layout, so they read a tree of links to the source.
lint: .venv/.dev node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	tree=$$(mktemp -d) && trap 'rm -rf "$$tree"' EXIT && cd "$$tree" && \
	mkdir softregions && ln -s $(CURDIR)/core/* $(addprefix $(CURDIR)/,app assets data docs) softregions && \
	$(BIN)/mypy --config-file $(CURDIR)/pyproject.toml --cache-dir $(CURDIR)/.mypy_cache -p softregions && \
	$(BIN)/lint-imports --no-cache $(CURDIR)/pyproject.toml
	npm run --silent lint

node_modules/.package-lock.json: package-lock.json
	bash .ci/system-packages
	npm ci --no-audit --no-fund

bench: .venv/.bench
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.screen
	$(BIN)/python -m benchmarks.screen --places 30000

bench-quality: .venv/.bench
	$(BIN)/python -m benchmarks.quality $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: EXTRAS :=
.venv/.dev: EXTRAS := [dev]
.venv/.bench: EXTRAS := [dev,bench]
.venv/.run .venv/.dev .venv/.bench: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".$(EXTRAS)"
	touch $@
