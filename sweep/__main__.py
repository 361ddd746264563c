import os
import sys

from sweep.program.importer import ignore_working_folder

ignore_working_folder()
# Arrow's own allocator holds on to several times the memory that is in use.
os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")

from sweep.cli import main  # noqa: E402

sys.exit(main())
