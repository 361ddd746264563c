"""`python -m sweep` with blank figures, which spares a driver the seconds that Matplotlib takes."""

import runpy
from unittest.mock import patch

from sweep import tuning

tuning.collect_rarely()
tuning.configure_libraries()
with patch("sweep.report.build.render", return_value={"svg": b"<svg/>"}):
    runpy.run_module("sweep", run_name="__main__")
