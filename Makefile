PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PINS ?= --constraint constraints.txt
SOURCES := $(shell find analyses app base blocks examples graphs inputs runner \( -name __pycache__ -o -name node_modules -o -name static \) -prune -o -type f -print | sort)
# The editable install links each file, so it is made again when the list of files changes.
LINKED := $(VENV)/.linked-$(firstword $(shell echo $(CURDIR) $(SOURCES) | cksum))
WEB := app/canvas/web
WEB_SOURCES := $(filter $(WEB)/%,$(SOURCES))
NODE_MODULES := $(WEB)/node_modules/.package-lock.json
NPM := npm --silent --prefix $(WEB)
PROTOCOL := $(BIN)/python -c 'from sunspan.canvas.protocol import json_schema; print(json_schema())' | $(NPM) run protocol
DIAGRAM ?= example:real-weather

.PHONY: run edit test lint docs screenshot install page protocol node bench test-wheel test-lowest constraints

run: install
	$(BIN)/sunspan run example:four-block --scenarios examples/paper-conditions.csv
	$(BIN)/sunspan run example:real-weather --out out

edit: page
	$(BIN)/sunspan edit $(DIAGRAM)

test: install $(VENV)/.dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder $(ONLY)

# The canvas's browser test on a wheel that is built from an sdist, as a release is.
test-wheel: install $(VENV)/.dev $(BIN)/uv
	rm -rf build/wheel
	$(BIN)/uv build --quiet --python $(BIN)/python --out-dir build/wheel
	$(BIN)/uv pip install --quiet --python $(BIN)/python --no-deps --target build/wheel/site build/wheel/*.whl
	test -f build/wheel/site/sunspan/canvas/static/page.js
	PYTHONPATH=$(CURDIR)/build/wheel/site $(BIN)/pytest tests/canvas/test_browser.py

# The tests on the lowest versions that pyproject.toml allows, in an environment of their own.
test-lowest: $(BIN)/uv
	rm -rf $(VENV)/lowest build/lib
	$(BIN)/uv venv --quiet --python $(BIN)/python $(VENV)/lowest
	$(LOWEST) --resolution lowest-direct --requirements pyproject.toml --extra dev
	$(LOWEST) --no-deps --no-cache .
	$(VENV)/lowest/bin/pytest -n 2 --dist loadfile $(ONLY)

# The pins hold on Python 3.11 alone, because a later Python may have no wheels of these versions.
constraints: $(BIN)/uv
	$(BIN)/uv pip compile pyproject.toml --extra dev --python-version 3.11 \
		--quiet --no-header --no-annotate > $(VENV)/newest.txt
	echo '# The versions for development and CI. `make constraints` renews them.' > constraints.txt
	sed 's/$$/ ; python_version == "3.11"/' $(VENV)/newest.txt >> constraints.txt

lint: install $(VENV)/.dev $(NODE_MODULES)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p sunspan
	$(BIN)/lint-imports
	$(NPM) run lint
	$(PROTOCOL) | diff $(WEB)/src/protocol.ts - || { echo 'protocol.ts is out of date. Run `make protocol`.'; exit 1; }

protocol: install $(NODE_MODULES)
	$(PROTOCOL) > $(VENV)/protocol.ts
	mv $(VENV)/protocol.ts $(WEB)/src/protocol.ts

docs: install
	$(BIN)/python docs/generate.py

screenshot: page $(VENV)/.dev
	$(BIN)/python docs/screenshot.py

# The peers choose their own versions, so they get an environment without the pins.
bench:
	$(MAKE) VENV=$(VENV)/peers PINS= install $(VENV)/peers/.peers
	$(VENV)/peers/bin/python benchmarks/run.py $(ONLY)

install: $(LINKED)

# Installing builds the page too, but goes on without it. This target shows why it cannot be built.
page: app/canvas/static/page.js
	@$(MAKE) --no-print-directory --silent install

app/canvas/static/page.js: $(WEB_SOURCES) $(NODE_MODULES)
	$(NPM) run build
	@rm -f $(VENV)/.linked-*

$(NODE_MODULES): $(WEB)/package-lock.json | node
	npm --prefix $(WEB) ci --include=dev --ignore-scripts --no-audit --no-fund

node:
	@command -v npm > /dev/null && node -e 'process.exit(+!process.features.require_module)' || \
		{ echo 'The canvas is built with npm and Node.js 20.19, 22.12 or later. Install them from https://nodejs.org.' >&2; exit 1; }

EDITABLE := $(BIN)/pip install --quiet --disable-pip-version-check $(PINS) --config-settings editable_mode=strict --editable
LOWEST := $(BIN)/uv pip install --quiet --python $(VENV)/lowest/bin/python

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(BIN)/uv: | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check uv

$(LINKED): pyproject.toml constraints.txt $(WEB_SOURCES) | $(BIN)/pip
	$(EDITABLE) .
	@rm -f $(VENV)/.linked-*
	@touch $@

$(VENV)/.dev $(VENV)/.peers: $(VENV)/.%: pyproject.toml constraints.txt | $(LINKED)
	$(EDITABLE) ".[$*]"
	@touch $@
