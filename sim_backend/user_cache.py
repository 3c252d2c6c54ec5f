"""Where garkf keeps what it can make again: compiled C, and the drones' tables."""

import atexit
import os
import shutil
import tempfile
from functools import cache
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """The system's usual place, or one that lasts as long as this process if that is read-only."""
    try:
        folder = platformdirs.user_cache_path("garkf", appauthor=False)
        if folder.is_absolute():  # which it is not, without a home
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    except (OSError, RuntimeError):
        pass
    return _temporary_folder()


@cache
def _temporary_folder() -> Path:
    folder = Path(tempfile.mkdtemp(prefix="garkf-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder
