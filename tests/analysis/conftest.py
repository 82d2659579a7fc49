import json
from pathlib import Path

import pytest

FAULTS = Path(__file__).parent / "faults"


@pytest.fixture
def said(cli):
    """What `analyze --json` says of a file in faults/, or of another: one object, or a list of several."""

    def call(name, *options):
        run = cli("analyze", FAULTS / name, "--json", *options)
        assert run.status == 0, run.err
        found = [json.loads(line) for line in run.out.splitlines()]
        return found[0] if len(found) == 1 else found

    return call


@pytest.fixture
def save(tmp_path):
    def call(text, encoding="utf-8", name="run.jsonl"):
        (path := tmp_path / name).write_text(text, encoding)
        return path

    return call
