PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
# A store for each commit, since an export covers every setting that a store has seen.
STORES = results/at-$(shell git rev-parse --short HEAD)

.PHONY: run kernel test lint bench reference

run: $(READY)
	$(BIN)/python -m sweep +experiment=starving_writer

kernel: $(READY)
	$(BIN)/python -c 'import simcore; simcore.compile_kernel()'

test: $(READY)
	$(BIN)/python -m pytest -n 2 --dist worksteal

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(READY)
	$(BIN)/python -m benchmarks.speed

reference: $(READY)
	for experiment in paper hybrid_interrupts dstm; do \
		rm -rf results/reference/$$experiment && \
		$(BIN)/python -m sweep +experiment=$$experiment out=$(STORES)/$$experiment > /dev/null && \
		$(BIN)/python -m sweep.report $(STORES)/$$experiment --to results/reference/$$experiment && \
		rm results/reference/$$experiment/figures/*.pdf results/reference/$$experiment/.tmsweep-files || exit 1; \
	done
	@# These two grids are irregular, so only their own sections are kept.
	for experiment in ruby readings; do \
		rm -rf results/reference/$$experiment && mkdir results/reference/$$experiment && \
		$(BIN)/python -m sweep +experiment=$$experiment out=$(STORES)/$$experiment > /dev/null && \
		sed '/^## Workloads/,$$d; /^## Summary/,/^## [CT]/{/^## [CT]/!d}' $(STORES)/$$experiment/report/report.md \
			> results/reference/$$experiment/report.md || exit 1; \
	done
	mkdir results/reference/ruby/figures
	cp $(STORES)/ruby/report/figures/ruby_scatter.svg results/reference/ruby/figures

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@
