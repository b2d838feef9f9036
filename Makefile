PYTHON ?= python3
BIN := .venv/bin
# Without compiled modules, every start takes a second longer.
unexport PYTHONDONTWRITEBYTECODE
FOLDERS = $(shell find tests -type d -name '$(SUBJECT)')

.PHONY: run demo test quick lint bench fuzz screenshots system-packages image image-test image-pins image-tools

run: .venv/installed
	$(BIN)/refuge serve $(ARGS)

demo: .venv/installed
	$(BIN)/refuge demo $(ARGS)

# Four workers keep two cores busy, since many tests wait for a device.
test: lint system-packages
	$(BIN)/pytest -n 4 --dist loadfile --no-loadscope-reorder $(ARGS)

# `make quick SUBJECT=relief` runs the tests in each folder of that name.
quick: .venv/installed-test
	$(BIN)/pytest -q -n 2 --dist loadfile -m 'not slow' $(if $(SUBJECT),$(or $(FOLDERS),$(error No tests are called $(SUBJECT)))) $(ARGS)

lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-test
	$(BIN)/python -m benchmarks $(ARGS)

fuzz: .venv/installed-test
	$(BIN)/pip install --quiet --editable '.[fuzz]'
	$(BIN)/python -m tests.fuzz $(or $(ARGS),60)

screenshots: .venv/installed-test system-packages
	SCREENSHOTS=screenshots $(BIN)/pytest tests/browser tests/features/*/test_browser.py

image: image-tools
	image-build/build dist

# It has an image of its own, because it must hold the key that signs updates.
image-test: image-tools .venv/installed-test
	rm -rf build/image-test
	mkdir -p build/image-test
	ssh-keygen -q -t ed25519 -N '' -f build/image-test/key
	UPDATE_KEY=build/image-test/key.pub XZ_LEVEL=0 image-build/build build/image-test
	REFUGE_TEST_IMAGE=build/image-test $(BIN)/pytest -v -s tests/image/emulated $(ARGS)

image-pins: image-tools
	image-build/pin

image-tools:
	scripts/install-packages $$(grep -v '^#' image-build/tools.txt)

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
