"""Tell when memory is limited, and when it has run out."""

import errno
import sys

# What the loader and the threads say when they are refused address space.
_SIGNS = ("failed to map segment", "cannot allocate memory", "can't start new thread", "bad_alloc")


def is_memory_limited() -> bool:
    """Whether an allocation may be refused, as under `ulimit -v`."""
    if sys.platform == "win32":
        return False
    import resource

    kinds = (resource.RLIMIT_AS, resource.RLIMIT_DATA)
    return any(resource.getrlimit(kind)[0] != resource.RLIM_INFINITY for kind in kinds)


def is_out_of_memory(error: BaseException) -> bool:
    if isinstance(error, MemoryError):
        return True
    if isinstance(error, OSError) and error.errno == errno.ENOMEM:
        return True
    is_refusal = isinstance(error, ImportError | OSError | RuntimeError)
    return is_refusal and any(sign in str(error).lower() for sign in _SIGNS)
