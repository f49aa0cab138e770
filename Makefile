PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := install --quiet --disable-pip-version-check

.PHONY: demo test coverage lint soak bench floors wheel constraints reference screenshots

demo: $(VENV)/.runtime
	$(BIN)/mylib demo

test: $(VENV)/.test
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder $(ARGS)

# The tests, and the branches that they miss in the packages that .coveragerc names.
coverage:
	$(MAKE) test ARGS="--cov $(ARGS)"

# Two nodes on PostgreSQL, frozen and killed under load. `make test` runs a short form.
soak: $(VENV)/.test
	TEST_REQUIRE_PEERS=1 $(BIN)/pytest tests/soak -s --faults 200 $(ARGS)

bench: $(VENV)/.test
	$(BIN)/python -m benchmarks $(ARGS)

# Takes the manual's pictures again. ARGS may name some parts only: en, zh or demo.
screenshots: $(VENV)/.test
	$(BIN)/python -m tools.screenshots $(ARGS)

# Installs the oldest version of each library that setup.py allows, makes a site, and signs and
# decrypts SAML with them. After changing a floor, run more of the tests: ARGS="-m 'not browser'".
floors: $(VENV)/.runtime
	rm -rf build/floors
	$(PYTHON) -m venv --without-pip build/floors
	$(BIN)/python tools/floors.py > build/floors/pins.txt
	$(BIN)/python -m pip --python build/floors $(INSTALL) --no-compile -c build/floors/pins.txt -e '.[test]'
	build/floors/bin/python -c 'import psycopg2, relstorage.adapters.postgresql'
	build/floors/bin/mylib init build/floors/site --url http://127.0.0.1:6543
	build/floors/bin/pytest -q $(or $(ARGS),tests/saml/test_artifacts.py tests/saml/test_key_transport.py)

# Builds dist/*.whl, installs it with no extras, and runs the demo's journey from it.
wheel: $(VENV)/.test
	rm -rf build/lib dist
	$(BIN)/pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir dist .
	$(PYTHON) -m venv --clear build/wheel
	build/wheel/bin/pip $(INSTALL) -c constraints.txt dist/*.whl
	TEST_DEMO_PROGRAM="$(CURDIR)/build/wheel/bin/mylib" $(BIN)/pytest tests/demo -m browser

# Renews constraints.txt with the newest versions that setup.py allows. Run the tests afterwards.
# Use the oldest Python that must install them, such as Debian's: PYTHON=/usr/bin/python3.
constraints:
	$(PYTHON) -m venv --clear build/newest
	build/newest/bin/pip $(INSTALL) --upgrade setuptools -e '.[test,lint]'
	echo '# The versions that the tests pass on. `make constraints` renews this file.' > build/pins
	build/newest/bin/pip freeze --all --exclude-editable --exclude pip >> build/pins
	mv build/pins constraints.txt

# Writes docs/reference/settings.md and commands.md from the code.
reference: $(VENV)/.runtime
	$(BIN)/python tools/reference.py

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(VENV)/.runtime: setup.py constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "mylib needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	@echo "Installing mylib and its libraries into $(VENV) ..."
	$(BIN)/pip $(INSTALL) -c constraints.txt -e .
	@touch $@

$(VENV)/.test $(VENV)/.lint: $(VENV)/.%: $(VENV)/.runtime
	$(BIN)/pip $(INSTALL) -c constraints.txt -e '.[$*]'
	@touch $@
