"""The C of one firmware image: the hand-written core, and what is generated for its methods."""

from dataclasses import dataclass, field
from functools import cache

from onboard import step, subset
from onboard.firmware import CORE
from onboard.firmware.generator import (
    describe_image,
    imported_by,
    translate,
    translate_fillings,
    translate_messages,
)
from onboard.localiser import adapter
from onboard.method import Method
from onboard.methods import bundled_methods
from onboard.records import Config, Reference
from protocol import drops, messages, quantisation

# Those whose loops and calls run once or more per neighbour, chosen by instruction counts.
_HOT_KERNELS = """
    add_outer beacon_is_sound best_edge claim_track clear_vector column_dot
    copy_vector correct_axis dimension disagree dot find_neighbour fuse_edges
    hear hear_drone hear_geometry measure_error noise_variance path_variance predict_tracks
    raise_barrier rotate_columns row_dot say ticks_between track_edges turn unpack_vector
    unseen_variance velocity_is_fresh
"""


@dataclass(frozen=True)
class Image:
    """What an image holds. The default is every bundled method, in both dimensions."""

    methods: tuple[Method, ...] = field(default_factory=bundled_methods)
    dimension: int | None = None
    ranges: bool = True  # whether it has the localiser

    @staticmethod
    def holding(method: Method) -> "Image":
        """The default one, or for a user's method one that has no other."""
        return Image() if method.source is None else Image((method,))

    @property
    def is_fast(self) -> bool:
        """One method in one dimension leaves the flash to build for speed, and not for size."""
        return len(self.methods) == 1 and self.dimension is not None

    @property
    def optimisation(self) -> str:
        """The compiler's level, for a microcontroller."""
        return "O2" if self.is_fast else "Os"

    def generated(self) -> dict[str, str]:
        """What `core/generated` holds, by file name. Raises SubsetError."""
        return dict(_generate(self))

    def core(self) -> dict[str, str]:
        """All of `core`, by path within it."""
        written = {path.name: path.read_text("utf-8") for path in sorted(CORE.glob("*.[ch]"))}
        return written | {f"generated/{name}": text for name, text in self.generated().items()}


@cache
def _generate(image: Image) -> dict[str, str]:
    modules = [subset, messages, *imported_by(step, adapter), quantisation, drops]
    files = translate(modules, _HOT_KERNELS.split(), image.methods, fast=image.is_fast)
    fillings = {
        "Config": (subset.dtype_of(Config), messages.Setup),
        "Scales": (quantisation.SCALES, messages.Setup),
        "Plan": (drops.PLAN, messages.Setup),
        "Rule": (drops.RULE, messages.FaultCommand),
        "Reference": (subset.dtype_of(Reference), messages.Lead),
    }
    files["codec.h"] = translate_messages(messages.TABLE, (messages.Beacon, messages.Arrival))
    files["fillings.h"] = translate_fillings(fillings)
    files["image.h"] = describe_image(
        [method.name for method in image.methods], image.dimension, image.ranges
    )
    return files
