"""Writing a file so that a failure leaves the previous one whole."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from ground.errors import InputError


@contextmanager
def replacing(path: Path | str) -> Iterator[TextIO]:
    """A UTF-8 file that takes the place of `path` once it is complete."""
    target = Path(path)
    draft = target.parent / f".{target.name}.{os.getpid()}.part"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("w", encoding="utf-8", errors="replace", newline="\n") as file:
            yield file
        draft.replace(target)
    except OSError as error:
        raise InputError(
            f"cannot be written ({error.strerror or error})",
            file=path,
            fix="choose a folder that you may write to and that has room",
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()
