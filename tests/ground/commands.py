import json

import pytest

from ground.cli import main


def run_json(capsys, *arguments):
    """The exit status, and the one JSON object printed."""
    with pytest.raises(SystemExit) as ended:
        main([*map(str, arguments), "--json"])
    return ended.value.code, json.loads(capsys.readouterr().out)
