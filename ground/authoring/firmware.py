"""The firmware's source files: generating them, and handing them to a user."""

from pathlib import Path

from ground.errors import InputError
from onboard.firmware import APP, CORE
from sim_backend.engines.sources import Image

GENERATED = CORE / "generated"


def refresh() -> list[str]:
    """Brings `GENERATED` up to date, and returns the names of the files that were not."""
    wanted = Image().generated()
    present = {path.name: path.read_text(encoding="utf-8") for path in GENERATED.glob("*.h")}
    stale = sorted(name for name in wanted | present if wanted.get(name) != present.get(name))
    for name in stale:
        if name in wanted:
            (GENERATED / name).write_text(wanted[name], encoding="utf-8", newline="\n")
        else:
            (GENERATED / name).unlink()
    return stale


def export(folder: Path, *, overwrite: bool = False) -> list[Path]:
    """Writes `folder`/core and `folder`/app, and returns the files."""
    copies = {
        folder / root.name / source.relative_to(root): source
        for root in (CORE, APP)
        for source in sorted(root.rglob("*.[ch]"))
    }
    try:
        if not overwrite and (existing := next(filter(Path.exists, copies), None)):
            fix = "choose another folder, or pass --overwrite"
            raise InputError("already exists", file=existing, fix=fix)
        for target, source in copies.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(source.read_bytes())
    except OSError as error:
        fix = "choose a folder that you can write to"
        raise InputError(f"cannot be written: {error.strerror}", file=folder, fix=fix) from None
    return list(copies)
