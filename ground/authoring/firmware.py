"""The firmware's source files: generating them, and handing them to a user."""

import ast
import importlib
from graphlib import TopologicalSorter
from pathlib import Path

import onboard
from ground.errors import InputError
from onboard import subset
from onboard.firmware import APP, CORE
from onboard.firmware.generator import translate, translate_fillings, translate_messages
from onboard.records import Config, Reference
from protocol import drops, messages, quantisation

GENERATED = CORE / "generated"
# Those whose loops and calls run once or more per neighbour, chosen by instruction counts.
_HOT_KERNELS = """
    add_outer beacon_is_sound claim_track clear_vector column_dot copy_vector correct_axis dimension
    dissent dot estimate_error find_neighbour fuse_edges hear hear_drone hear_geometry measure_error
    noise_variance path_variance predict_tracks raise_barrier rotate_columns row_dot say
    ticks_between track_edges unpack_matrix unpack_vector unseen_variance velocity_is_fresh
"""


def generate() -> dict[str, str]:
    """What `GENERATED` should hold, by file name. Raises SubsetError."""
    kernels = [importlib.import_module(name) for name in _kernel_modules()]
    files = translate([subset, messages, *kernels, quantisation, drops], _HOT_KERNELS.split())
    fillings = {
        "Config": (subset.dtype_of(Config), messages.Configuration),
        "Scales": (quantisation.SCALES, messages.Configuration),
        "Plan": (drops.PLAN, messages.Configuration),
        "Rule": (drops.RULE, messages.FaultCommand),
        "Reference": (subset.dtype_of(Reference), messages.Lead),
    }
    files["codec.h"] = translate_messages(messages.TABLE, (messages.Beacon, messages.Arrival))
    files["fillings.h"] = translate_fillings(fillings)
    return files


def refresh() -> list[str]:
    """Brings `GENERATED` up to date, and returns the names of the files that were not."""
    wanted = generate()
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


def _kernel_modules() -> list[str]:
    """`onboard.step` and all that it is built on, each after its own imports."""
    imports: dict[str, list[str]] = {}
    waiting = ["onboard.step"]
    while waiting:
        name = waiting.pop()
        path = Path(onboard.__file__).with_name(f"{name.removeprefix('onboard.')}.py")
        statements = ast.parse(path.read_text(encoding="utf-8")).body
        origins = (node.module or "" for node in statements if isinstance(node, ast.ImportFrom))
        imports[name] = [o for o in origins if o.startswith("onboard.") and o != subset.__name__]
        waiting += [origin for origin in imports[name] if origin not in imports]
    return list(TopologicalSorter(imports).static_order())
