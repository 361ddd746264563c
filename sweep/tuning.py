"""Settings for a whole process, which only the command and its actors make. None changes a result."""

import gc
import os
import sys

_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def collect_rarely() -> None:
    """At Python's own pace, looking for garbage takes a tenth of the time that imports do."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


def configure_libraries() -> None:
    """They read these as they load."""
    # Arrow's own allocator holds on to several times the memory that is in use.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # As in Ray's actors. BLAS would start a thread for each core, and they spin while they wait.
    os.environ.setdefault("OMP_NUM_THREADS", "1")


def keep_arrow_from_pandas() -> None:
    """Arrow imports pandas, if it can, to ask whether its first list is a Series. It tries only once."""
    import pyarrow as pa

    sys.meta_path.insert(0, finder := _WithoutPandas())
    try:
        pa.array([])
    finally:
        sys.meta_path.remove(finder)


class _WithoutPandas:
    def find_spec(self, name: str, path: object, target: object = None) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name)
