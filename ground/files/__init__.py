"""Readers for the files people bring, however they were saved. Each raises only InputError."""

from ground.files.matrix import read_matrix
from ground.files.table import read_columns
from ground.files.text import read_text, read_toml

__all__ = ["read_columns", "read_matrix", "read_text", "read_toml"]
