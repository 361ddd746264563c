import gc
import sys

from sweep import tuning

tuning.collect_rarely()
tuning.configure_libraries()

from sweep.program.importer import ignore_working_folder  # noqa: E402

ignore_working_folder()

from sweep.cli import main  # noqa: E402

exit_code = main()
gc.freeze()  # or else Python searches all that was imported for garbage as it exits
sys.exit(exit_code)
