"""Telling a lack of memory from other faults."""

import errno
import re

# How the loader, Python and Arrow say that there was no room for a library or a thread. They give no error number.
_NO_ROOM = re.compile("failed to map segment|can't start new thread|Failed to launch worker thread|bad_alloc")


def lacks_memory(error: BaseException | None) -> bool:
    """Look at the causes too: whoever met the fault may have blamed a file or an installation for it."""
    while error:
        if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM):
            return True
        if not isinstance(error, ValueError) and _NO_ROOM.search(str(error)):  # a ValueError may quote a user's text
            return True
        error = error.__cause__ or error.__context__
    return False
