"""Translates records, constants and `@kernel`s to C99, line for line and with their comments."""

from onboard.firmware.generator.codec import translate_fillings, translate_messages
from onboard.firmware.generator.modules import translate
from onboard.firmware.generator.source import SubsetError

__all__ = ["SubsetError", "translate", "translate_fillings", "translate_messages"]
