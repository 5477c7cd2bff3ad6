PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
PARIS := datasets/downloads/paris-tracks.json.gz

.PHONY: demo paris studies test lint install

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
test: $(INSTALLED)
	OPENBLAS_NUM_THREADS=1 MALLOC_MMAP_THRESHOLD_=33554432 MALLOC_TRIM_THRESHOLD_=536870912 \
		$(BIN)/python -m pytest -q -n auto --dist worksteal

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
