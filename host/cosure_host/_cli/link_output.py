"""What the commands that talk to boards and logs share: an option, and how findings are printed."""

from dataclasses import asdict
from typing import TYPE_CHECKING

import click

from .output import say, say_json

if TYPE_CHECKING:
    from .._records.validation import Validation

port_option = click.option("--port", metavar="P", help="The board's serial port. [default: the only USB one]")


# How far a record was checked, by its basis; and what was not, by its noise term's check.
_BASES = {
    "raw readings": "recomputed from the readings",
    "statistics": "recomputed from the sums of the readings",
    "expression": "recomputed from the formula and its inputs",
    "curve": "recomputed from the formula, with what its calibration curve gave taken as stated",
    "inputs": "with no formula to recompute the value from: only U was checked against the inputs",
    "checksum": "with no formula and no U: only the checksum was checked",
}
_LEFT_ALONE = {
    "unchained": "could not be chained to the record before: what the meter had learned is taken as stated",
    "older": "of an older format, which had another rule: the noise term was left alone",
}
_SOURCES = {"raw readings": "readings", "statistics": "sums"}


def _verdict(validation: "Validation") -> str:
    if validation.faults and not validation.checks:
        return f"FAILED: there is no record to check, as {len(validation.faults)} cannot be read"
    if not validation.checks:
        return "FAILED: there is no record to check; make a log with 'cosure read --out LOG'"
    boards = f" of the {len(validation.boards)} boards" if len(validation.boards) > 1 else ""
    wrong = sum(bool(check.mismatches) for check in validation.checks)
    if validation.passed:
        lines = [f"passed: every record{boards} agrees with numpy"]
    else:
        disagree = f"1 record{boards} disagrees" if wrong == 1 else f"{wrong} records{boards} disagree"
        lines = [f"FAILED: {disagree} and {len(validation.faults)} cannot be read"]
    lines += (f"  {count} {_BASES[basis]}" for basis, count in validation.bases.items())
    lines += (f"  {count} {_LEFT_ALONE[why]}" for why, count in validation.left_alone.items())
    return "\n".join(lines)


def summary(validation: "Validation") -> dict[str, object]:
    """The verdict on a log, for JSON."""
    return {
        "passed": validation.passed,
        "checked": len(validation.checks),
        "bases": validation.bases,
        "unchained": validation.left_alone.get("unchained", 0),
        "older": validation.left_alone.get("older", 0),
        "boards": validation.boards,
        "faults": validation.faults,
        "notes": validation.notes,
    }


def show_validation(validation: "Validation", as_json: bool) -> None:
    if as_json:
        for check in validation.checks:
            fields = {"line": check.line, "seq": check.seq, "name": check.name, "basis": check.basis}
            wrongs = list(map(asdict, check.mismatches))
            say_json(fields | {"mismatches": wrongs, "board": check.board, "passed": not wrongs})
        say_json(summary(validation))
        return
    for line in validation.notes + validation.faults:
        say(line)
    boards = validation.boards
    for check in validation.checks:
        for wrong in check.mismatches:
            record = f"line {check.line}, record {check.seq}" + (f" ({check.name})" if check.name else "")
            record += f" of {check.board}" if len(boards) > 1 else ""
            source = _SOURCES.get(check.basis, "inputs")
            say(f"{record}: {wrong.field} is {wrong.stated}, but its {source} give {wrong.recomputed}")
    for line in _verdict(validation).splitlines():
        say(line)
