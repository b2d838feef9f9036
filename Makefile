PYTHON ?= python3
BIN := .venv/bin

.PHONY: run demo test lint bench screenshots system-packages

run: .venv/installed
	$(BIN)/refuge serve $(ARGS)

demo: .venv/installed
	$(BIN)/refuge demo $(ARGS)

test: lint system-packages
	$(BIN)/pytest -n 2 --dist loadfile $(ARGS)

lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-test
	$(BIN)/python -m benchmarks $(ARGS)

screenshots: .venv/installed-test system-packages
	SCREENSHOTS=screenshots $(BIN)/pytest tests/browser

# Without these some tests skip, by name; in CI a skip is a failure.
system-packages: .venv/installed-test
	-scripts/install-packages $$(grep -hv '^#' scripts/packages/*.txt)
	-$(BIN)/python -c 'import smartcard' 2>/dev/null || $(BIN)/pip install --quiet --editable '.[pcsc]'

$(BIN)/pip:
	$(PYTHON) -c 'import ensurepip' 2>/dev/null || scripts/install-packages python3-venv
	$(PYTHON) -m venv .venv

.venv/installed: setup.cfg | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-test: setup.cfg | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[test]'
	touch $@ .venv/installed
