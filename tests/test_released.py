"""Programs written against the last release run unchanged.

fixtures/released has 0.3.0's arguments, and its examples but those that need minutes or a broker. Where
CHANGELOG.md names a change of method, the figures that it moves are left open with "...".
"""

import doctest
import inspect
import pkgutil
import re

import pytest

from stand_ins import run_on_stand_ins
from support import ROOT, records_in

RELEASED = ROOT / "tests" / "fixtures" / "released"


def sections(name):
    parts = re.split(r"(?m)^=== (.*)\n", (RELEASED / name).read_text("utf-8"))
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def examples(text):
    return [
        (each.source, each.want) for each in doctest.DocTestParser().get_examples(text.replace("```", ""))
    ]


PROGRAMS = sections("programs.txt")
# A session that today's docs still have is run with them.
IN_THE_DOCS = [examples(page.read_text("utf-8")) for page in (ROOT / "docs").rglob("*.md")]
SESSIONS = {
    page: text for page, text in sections("sessions.txt").items() if examples(text) not in IN_THE_DOCS
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_board_programs(unix, name):
    printed = run_on_stand_ins(unix, PROGRAMS[name], seconds=30)
    assert "±" in printed or any(record["mean"] is not None for record in records_in(printed))


@pytest.mark.parametrize("page", SESSIONS)
def test_sessions(page, run_session):
    outcome = run_session(SESSIONS[page], page)
    assert (outcome.failed, outcome.attempted > 0) == (0, True)


def test_arguments_keep_their_names_and_places():
    for line in (RELEASED / "signatures.txt").read_text().splitlines():
        (name,), positional, keywords = map(str.split, line.split(":"))
        parameters = inspect.signature(pkgutil.resolve_name(name)).parameters
        placed = [key for key, each in parameters.items() if each.kind == each.POSITIONAL_OR_KEYWORD]
        assert [key for key in placed if key != "self"][: len(positional)] == positional, name
        assert set(keywords) <= set(parameters), name
