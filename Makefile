PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
FLOORS := .venv/floors
PARIS := datasets/downloads/paris-tracks.json.gz

.PHONY: demo paris studies test floors lint install

demo: $(INSTALLED)
	$(BIN)/calib demo

# Real ADS-B tracks to a parameter file.
paris: $(PARIS)
	$(BIN)/calib fit $(PARIS) --route datasets/paris-finals.csv --rnp 0.3NM -o datasets/downloads/paris.json

# The studies in reports/studies, each to its report, and the page of their results.
studies: $(PARIS) $(INSTALLED)
	$(BIN)/python reports/studies/run_studies.py

$(PARIS): | $(INSTALLED)
	$(BIN)/python datasets/get_real_samples.py

# The tests are small, so threads inside BLAS only compete with the test processes.
# glibc is told to keep freed memory: otherwise the pages of each large array are fetched from the kernel anew.
# Threads and Arrow take theirs from the same heap.
# Bytecode is written whatever the environment says: otherwise each process that a test starts compiles the package.
TUNING := PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 MALLOC_MMAP_THRESHOLD_=33554432 MALLOC_TRIM_THRESHOLD_=536870912 \
	MALLOC_ARENA_MAX=1 ARROW_DEFAULT_MEMORY_POOL=system
PYTEST := -m pytest -q -n auto --dist worksteal

test: $(INSTALLED)
	$(TUNING) $(BIN)/python $(PYTEST)

# The readers, the command line, the lock and the local cluster, with the lowest versions that pyproject.toml allows.
FLOOR_TESTS ?= tests/calib/tables tests/calib/tracks/readers tests/calib/tracks/routes tests/calib/samples \
	tests/calib/tracks/test_streaming.py tests/calib/core/files tests/calib/studies/test_folder.py \
	tests/calib/cli/test_bad_input.py tests/calib/cli/test_machine_faults.py tests/calib/cli/test_options_twice.py \
	tests/calib/core/workers/test_cluster.py::test_a_local_cluster_listens_on_loopback_only_says_nothing_and_is_shut_down

floors: $(FLOORS)/installed
	$(TUNING) $(FLOORS)/bin/python $(PYTEST) --disable-warnings $(FLOOR_TESTS)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

install: $(INSTALLED)

$(INSTALLED): pyproject.toml requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "navcalib needs Python 3.11 or newer. Name one, as in: make demo PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r requirements.txt
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-build-isolation --no-deps --editable .
	touch $@

$(FLOORS)/installed: pyproject.toml requirements.txt .ci/floors.py
	$(PYTHON) -m venv --clear $(FLOORS)
	$(PYTHON) .ci/floors.py > $(FLOORS)/requirements.txt
	$(FLOORS)/bin/python -m pip install --quiet --disable-pip-version-check --no-compile -r $(FLOORS)/requirements.txt --editable .
	touch $@
