PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin

.PHONY: demo test check lowest format picture interface shares clean

demo: $(VENV)/.installed
	$(BIN)/flowseq run joinery

test: $(VENV)/.installed-dev
	$(BIN)/pytest -n 2 --dist worksteal $(ARGS)

# mypy wants the folder to be named like the package, so it gets a link of that name.
check: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	links=$$(mktemp -d) && trap 'rm -r "$$links"' EXIT && ln -s "$(CURDIR)" "$$links/flowseq" && cd "$$links" && \
	$(BIN)/mypy --config-file flowseq/pyproject.toml --cache-dir "$(CURDIR)/.mypy_cache" flowseq

# Installs the lowest versions that pyproject.toml allows, and runs each command once.
lowest:
	work=$$(mktemp -d) && trap 'rm -rf "$$work" build' EXIT && $(PYTHON) -m venv "$$work/venv" && \
	$(PYTHON) tests/project/lowest.py > "$$work/lowest.txt" && \
	"$$work/venv/bin/pip" install --quiet --requirement "$$work/lowest.txt" . && \
	FLOWSEQ_CACHE_DIR="$$work/cache" "$$work/venv/bin/python" tests/project/lowest.py run

format: $(VENV)/.installed-dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

picture: $(VENV)/.installed
	$(BIN)/python docs/picture.py docs/joinery.svg
	$(BIN)/python docs/moving_picture.py docs/live.svg

# Lists new flags, arguments and result fields among those that must stay.
interface: $(VENV)/.installed-dev
	PYTHONPATH=tests/support $(BIN)/python tests/project/test_released.py

# Counts how tables under unknown headings are read.
shares: $(VENV)/.installed-dev
	PYTHONPATH=tests/support $(BIN)/python tests/scenarios/readers/test_unknown_headings.py

clean:
	rm -rf $(VENV) build dist *.egg-info .mypy_cache .pytest_cache .ruff_cache .hypothesis

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $(VENV)/.installed $@
