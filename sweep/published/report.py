"""The report that the commands write: the general one, followed by the comparisons."""

from functools import partial

from sweep.published.designs.section import design_findings
from sweep.published.dstm.section import dstm_claims
from sweep.published.readings.section import readings
from sweep.published.ruby.section import ruby
from sweep.published.study.section import comparison
from sweep.report import build as general
from sweep.report.basis import report_basis as report_basis

COMPARISONS = (comparison, readings, ruby, design_findings, dstm_claims)

answer_html = partial(general.answer_html, further=COMPARISONS)
answer_text = partial(general.answer_text, further=COMPARISONS)
build = partial(general.build, further=COMPARISONS)
export = partial(general.export, further=COMPARISONS)
print_tables = partial(general.print_tables, further=COMPARISONS)
report_sweep = partial(general.report_sweep, further=COMPARISONS)
