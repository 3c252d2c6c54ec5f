"""Translates records, constants and `@kernel`s to C99, line for line and with their comments."""

from onboard.firmware.generator.codec import translate_fillings, translate_messages
from onboard.firmware.generator.dispatch import describe_image
from onboard.firmware.generator.modules import check_method, imported_by, translate
from onboard.firmware.generator.source import SubsetError

__all__ = [
    "SubsetError",
    "check_method",
    "describe_image",
    "imported_by",
    "translate",
    "translate_fillings",
    "translate_messages",
]
