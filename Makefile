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
	for experiment in paper hybrid_interrupts dstm designs; do \
		rm -rf results/reference/$$experiment && \
		$(BIN)/python -m sweep +experiment=$$experiment out=$(STORES)/$$experiment > /dev/null && \
		$(BIN)/python -m sweep.report $(STORES)/$$experiment --to results/reference/$$experiment && \
		rm results/reference/$$experiment/figures/*.pdf results/reference/$$experiment/.tmsweep-files || exit 1; \
	done
	@# These grids are irregular, so only their own sections are kept. A livelock is a result, but no other failure is.
	for experiment in ruby readings design_findings; do \
		rm -rf results/reference/$$experiment && mkdir results/reference/$$experiment && \
		{ $(BIN)/python -m sweep +experiment=$$experiment out=$(STORES)/$$experiment > /dev/null || \
			grep -qE ': [0-9,]+ ok, [0-9]+ cycle_limit\.$$' $(STORES)/$$experiment/report/report.md; } && \
		sed '/^## Workloads/,$$d; /^## Summary/,/^## [CFT]/{/^## [CFT]/!d}' $(STORES)/$$experiment/report/report.md \
			> results/reference/$$experiment/report.md || exit 1; \
	done
	mkdir results/reference/ruby/figures results/reference/design_findings/figures
	cp $(STORES)/ruby/report/figures/ruby_scatter.svg results/reference/ruby/figures
	cp $(STORES)/design_findings/report/figures/finding_*.svg results/reference/design_findings/figures

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@
