import os
import subprocess
import sys

import pytest

from ground.errors import InputError
from ground.files import read_text, read_toml
from ground.files.text import MAX_FILE_BYTES

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_every_encoding_and_line_ending_reads_the_same(tmp_path, encoding, newline):
    path = tmp_path / "a.toml"
    path.write_bytes(f'title = "Überflug 5°"{newline}dt =\u00a00.01{newline}'.encode(encoding))
    assert read_toml(path) == {"title": "Überflug 5°", "dt": 0.01}


@pytest.mark.parametrize(
    ("line", "fix"),
    [
        ("dt = 0,01", "with a point"),
        ("dt = .01", "digit on each side"),
        ("dt = 10 ms", "unit out"),
        ("kind = rkf", '"quotes"'),
        ("kind = “rkf”", "straight quotes"),
        ("x = −1", "plain hyphen"),
        ("on = True", "lower case"),
        ("dt: 0.01", "equals sign"),
        ("p = [1 0; 0 1]", "with commas"),
        (r'table = "C:\Users\m.csv"', "single quotes"),
        ("seed = 2", "only once"),
    ],
)
def test_a_toml_mistake_gets_its_line_and_its_fix(tmp_path, line, fix):
    path = tmp_path / "a.toml"
    path.write_text(f"seed = 1\n{line}\n", encoding="utf-8")
    with pytest.raises(InputError, match=r"a\.toml: line 2, column") as caught:
        read_toml(path)
    assert fix in caught.value.fix


@pytest.mark.parametrize(
    ("data", "problem"),
    [
        (b"PK\x03\x04rest", "spreadsheet"),
        (b"\x89PNG\r\n\x1a\n\x00\x00", "not a text file"),
        ("ab".encode("utf-16")[:-1], "cut short"),
        (b"a = " + b"[" * 5000, "deeply nested"),
    ],
    ids=["xlsx", "png", "truncated", "nested"],
)
def test_the_wrong_kind_of_file_is_named(tmp_path, data, problem):
    (tmp_path / "a").write_bytes(data)
    with pytest.raises(InputError, match=problem):
        read_toml(tmp_path / "a")


@pytest.mark.parametrize(
    ("name", "problem"), [("absent", "no such file"), (".", "a folder"), ("a\0b", "cannot be read")]
)
def test_a_path_that_is_no_file(tmp_path, name, problem):
    with pytest.raises(InputError, match=problem):
        read_text(tmp_path / name)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="a device or a pipe"):
        read_text(tmp_path / "pipe")


def test_a_file_past_the_limit_is_refused(tmp_path):
    with (tmp_path / "big").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit is 32 MiB"):
        read_text(tmp_path / "big")


def test_importing_the_readers_leaves_scipy_alone():
    code = "import sys, ground.files; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], timeout=60, check=False).returncode == 0
