"""Turn stored runs into tables, figures and a page."""

from sweep.report.basis import report_basis
from sweep.report.build import print_tables, report_sweep

__all__ = ["print_tables", "report_basis", "report_sweep"]
