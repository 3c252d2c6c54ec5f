"""The command line, in this process. Any exception but an exit fails the test."""

import json

import pytest

from ground.cli import main


def run_command(capsys, *arguments):
    """The exit status, standard output and standard error."""
    with pytest.raises(SystemExit) as ended:
        main([str(argument) for argument in arguments])
    return ended.value.code, *capsys.readouterr()


def run_json(capsys, *arguments):
    """The exit status, and the one JSON object printed."""
    status, out, _ = run_command(capsys, *arguments, "--json")
    return status, json.loads(out)
