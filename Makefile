PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
# A store for each commit, since an export covers every setting that a store has seen.
STORES = results/at-$(shell git rev-parse --short HEAD)
# Of an irregular grid, the reference keeps only its own section.
WHOLE = paper hybrid_interrupts dstm designs
IRREGULAR = ruby readings design_findings dstm_variants

.PHONY: run kernel libraries test lint bench reference

run: $(READY)
	$(BIN)/python -m sweep +experiment=starving_writer

kernel: $(READY)
	$(BIN)/python -c 'import simcore; simcore.compile_kernel(every_build=True)'

# The C and C++ libraries of native programs.
libraries: $(READY)
	$(BIN)/python -c 'from simcore.native.toolchain import build_libraries; build_libraries()'

# Or else one worker would build each of these while the other waited.
test: $(READY)
	$(MAKE) --jobs=2 kernel libraries
	$(BIN)/python -m pytest -n 2 --dist worksteal

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(READY)
	$(BIN)/python -m benchmarks.speed

# A livelock is a result, but no other failure is.
SWEEP = { $(BIN)/python -m sweep +experiment=$$experiment out=$(STORES)/$$experiment > /dev/null || \
	grep -qE ': [0-9,]+ ok, [0-9]+ cycle_limit\.$$' $(STORES)/$$experiment/report/report.md; }

reference: $(READY)
	for experiment in $(WHOLE); do \
		rm -rf results/reference/$$experiment && $(SWEEP) && \
		$(BIN)/python -m sweep.report $(STORES)/$$experiment --to results/reference/$$experiment && \
		rm results/reference/$$experiment/figures/*.pdf results/reference/$$experiment/.tmsweep-files || exit 1; \
	done
	@# These two need many of the same runs.
	test -d $(STORES)/dstm_variants || ! test -d $(STORES)/dstm || cp -R $(STORES)/dstm $(STORES)/dstm_variants
	test -d $(STORES)/design_findings || ! test -d $(STORES)/designs || cp -R $(STORES)/designs $(STORES)/design_findings
	for experiment in $(IRREGULAR); do \
		to=results/reference/$$experiment from=$(STORES)/$$experiment/report && \
		rm -rf $$to && mkdir $$to && $(SWEEP) && \
		sed '/^## The answer/,$$d' $$from/report.md > $$to/report.md || exit 1; \
		for figure in $$(grep -o 'figures/[a-z0-9_]*\.svg' $$to/report.md); do \
			mkdir -p $$to/figures && cp $$from/$$figure $$to/figures || exit 1; \
		done; \
	done

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@
