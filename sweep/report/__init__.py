"""Turn stored runs into tables, figures and a page."""

from sweep.report.build import report_sweep

__all__ = ["report_sweep"]
