PYTHON ?= python3
BIN := .venv/bin
OLDEST := build/oldest
LAYERS := engine tasks workers orchestrator
C_FILES := $(wildcard engine/native/*/*.[ch] tests/native/*.[ch])
CROSS_CHECKS := $(patsubst tests/native/%_check.c,cross-%,$(wildcard tests/native/*_check.c))

# Without Python's caches, every test process would compile the tests and their helpers anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install bytecode native demo test test-slow test-oldest lint types strict-c sanitize cross chaos failover slurm fuzz docs reference wheel bench bench-sizes bench-peak bench-cluster clean

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml setup.py $(wildcard engine/native/*/*.[ch]) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

# pip reads an extra from the project as it is installed, so adding one compiles nothing.
.venv/with-%: pyproject.toml | $(BIN)/python
	@[ .venv/installed -nt pyproject.toml ] || $(MAKE) --no-print-directory --assume-new=pyproject.toml .venv/installed
	$(BIN)/python -m pip install --quiet 'primemill[$*]'
	@touch $@

install: bytecode

# Every command and worker starts sooner, also where Python may not write its own cache.
bytecode: .venv/installed
	@$(BIN)/python -m compileall -q package $(LAYERS)

# Rebuilds only the kernels whose sources changed.
native: .venv/with-test
	$(BIN)/python setup.py --quiet build_ext --inplace
	@touch .venv/installed

demo: install
	$(BIN)/primemill scan 1e10
	$(BIN)/primemill carmichael 1e13
	@mkdir -p build
	$(BIN)/primemill generate --bits 1024 --count 1000 -o build/demo-primes.txt --force

# More processes than cores, since the tests of leases mostly wait.
test: .venv/with-test bytecode
	$(BIN)/python -P -m pytest -n 4 --dist worksteal -m "not slow"

test-slow: .venv/with-test bytecode
	$(BIN)/python -P -m pytest -n 4 --dist worksteal -m slow

# The quick tests with every dependency at its lower bound. TESTS picks some of them.
test-oldest: $(OLDEST)/installed
	$(OLDEST)/bin/python -P -m pytest -n 4 --dist worksteal -m "not slow" $(TESTS)

# The constraints are the requirements of the product and of its extras ecpp and parquet, with >= turned into ==.
$(OLDEST)/installed: pyproject.toml setup.py $(wildcard engine/native/*/*.[ch])
	$(PYTHON) -m venv --clear $(OLDEST)
	sed -nE '/^dependencies/,/^test = /s/.*"([a-z0-9-]+)(\[[a-z]+\])?>=([0-9.]+).*/\1==\3/p' $< > $(OLDEST)/bounds.txt
	$(OLDEST)/bin/python -m pip install --quiet --constraint $(OLDEST)/bounds.txt --editable '.[test]'
	@touch $@

lint: .venv/with-lint types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PYTHONPATH=build/typing $(BIN)/lint-imports --no-cache

# mypy and import-linter need the installed shape, with the four folders under one name.
types: .venv/with-lint
	@mkdir -p build/typing/primemill
	@ln -sfn $(addprefix ../../../,$(LAYERS) $(wildcard package/*.py)) build/typing/primemill/
	MYPYPATH=build/typing $(BIN)/mypy -p primemill

# Installs the project anew with warnings as errors, so that later targets use the same build.
strict-c:
	clang-format --dry-run --Werror $(C_FILES)
	PRIMEMILL_CFLAGS=-Werror $(MAKE) --no-print-directory --assume-new=setup.py .venv/installed

sanitize: .venv/with-test
	PRIMEMILL_CFLAGS="-O1 -g -fno-wrapv -fsanitize=address,undefined -fno-sanitize-recover=all" \
		$(BIN)/python setup.py --quiet build -b build/sanitize --build-lib build/sanitize/lib
	PYTHONPATH=build/sanitize/lib PYTHONMALLOC=malloc ASAN_OPTIONS=detect_leaks=0 \
		LD_PRELOAD="$$($(CC) -print-file-name=libasan.so)" \
		$(BIN)/python -P -m pytest -n auto --maxprocesses 4 -m "kernel and not slow"

# Runs each kernel's known answers on ARM, without Python: tests/native/NAME_check.c has the main().
cross: $(CROSS_CHECKS)
cross-%:
	@mkdir -p build/aarch64
	aarch64-linux-gnu-gcc -std=c11 -O3 -ffp-contract=off -Wall -Wextra -Werror -static -Iengine/native \
		tests/native/$*_check.c $(filter-out %/module.c %_avx2.c %_avx512.c %_avx512f.c,$(wildcard engine/native/$*/*.c)) \
		-lm -o build/aarch64/$*
	qemu-aarch64 build/aarch64/$*

chaos: .venv/with-test bytecode
	CHAOS_FAULTS=$${CHAOS_FAULTS:-200} $(BIN)/python -P -m pytest tests/chaos

failover: .venv/with-test bytecode
	FAILOVERS=$${FAILOVERS:-20} $(BIN)/python -P -m pytest -s tests/tasks/ledger/test_sentinel.py

# A cluster of one node on loopback. Needs Debian's munge, slurmctld, slurmd and slurm-client.
slurm: .venv/with-test bytecode
	TEST_SLURM=1 $(BIN)/python -P -m pytest tests/deploy/test_slurm.py

fuzz: .venv/with-fuzz bytecode
	@mkdir -p build/fuzz
	cd build/fuzz && for fuzzer in ../../tests/fuzz/fuzz_*.py; do \
		../../$(BIN)/python $$fuzzer -max_total_time=$${FUZZ_SECONDS:-60} || exit 1; done

# The manual as a site, in build/docs. A warning is an error.
docs: .venv/with-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs build/docs

# Rewrites the pages that come from the commands' help and from the docstrings.
reference: .venv/installed
	$(BIN)/python -P docs/write_reference.py

# The sdist, and from it one manylinux wheel for every Python from 3.11, in DIST.
DIST ?= dist
wheel: .venv/with-wheel
	rm -rf build/wheel && mkdir -p build
	$(BIN)/python -m build --outdir build/wheel . > build/wheel.log
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/auditwheel repair --wheel-dir $(DIST) build/wheel/*.whl
	cp build/wheel/*.tar.gz $(DIST)

# CASES picks some of the cases that `benchmarks/peers.py --help` lists.
bench: install
	$(BIN)/python benchmarks/peers.py $(CASES)

bench-sizes: install
	$(BIN)/python benchmarks/sizes.py

bench-peak: install
	$(BIN)/python benchmarks/peak.py

bench-cluster: install
	$(BIN)/python benchmarks/scaling.py
	$(BIN)/python benchmarks/ledger.py
	$(BIN)/python benchmarks/flower_memory.py

clean:
	rm -rf build dist *.egg-info engine/native/*.so .venv
