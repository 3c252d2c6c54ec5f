"""Puts scripts, styles and data inside a page, so that it needs no other file."""

import base64
import hashlib
import json
from importlib.resources import files
from typing import Any


def bundle(package: str, *names: str) -> str:
    """The files of that package's `assets` folder, one after another."""
    return "".join((files(package) / "assets" / name).read_text("utf-8") for name in names)


def content_hash(text: str) -> str:
    """As a content security policy names an inline script or style."""
    return base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()


def embedded_json(data: Any) -> str:
    """No text in it can close the script element that holds it."""
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
