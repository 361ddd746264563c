import sys

from sweep.program.importer import ignore_working_folder

ignore_working_folder()

from sweep.cli import main  # noqa: E402

sys.exit(main())
