"""The folder that `--out` names."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from ground.errors import InputError

_UNWRITABLE = "choose a folder that you can write to"


def prepare_folder(folder: Path, names: Iterable[str], *, overwrite: bool) -> None:
    """Before any work: makes the folder, and refuses to replace results unasked."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        existing = [folder / name for name in names if (folder / name).exists()]
    except OSError as error:
        raise InputError(
            f"cannot be made: {error.strerror}", file=folder, fix=_UNWRITABLE
        ) from None
    if not os.access(folder, os.W_OK):
        raise InputError("cannot be written to", file=folder, fix=_UNWRITABLE)
    for path in existing:
        if path.is_dir():
            raise InputError("is a folder", file=path, fix="move it, or write somewhere else")
        if not overwrite:
            fix = "choose another folder, or pass --overwrite"
            raise InputError("already exists", file=path, fix=fix)


@contextmanager
def staging(folder: Path, names: Sequence[str], *, overwrite: bool) -> Iterator[Path]:
    """A hidden folder to write `names` in. They move to `folder` only once all are whole, so a
    run that fails or is interrupted leaves earlier results as they were."""
    prepare_folder(folder, names, overwrite=overwrite)
    try:
        hidden = TemporaryDirectory(prefix=".unfinished-", dir=folder)
    except OSError as error:
        problem = f"cannot be written to: {error.strerror}"
        raise InputError(problem, file=folder, fix=_UNWRITABLE) from None
    with hidden:
        draft = Path(hidden.name)
        try:
            yield draft
        except InputError as error:
            if error.file and Path(error.file).parent == draft:
                error.file = folder / Path(error.file).name
            raise
        except OSError as error:
            error.filename = error.filename or str(folder)
            raise
        prepare_folder(folder, names, overwrite=overwrite)  # another run may have finished first
        for name in names:
            (draft / name).replace(folder / name)
