"""Which columns hold the readings."""

from ..._errors import CosureError
from ..notation.names import QUANTITY_NAME, stem, words
from ..options import EVERY, Options
from ..table import Column, Table, find, listing

_ASIDE = {
    "time": "a time",
    "index": "an index",
    "label": "a label",
    "truth": "true or false",
    "codes": "hexadecimal",
    "rare": "seldom filled",
    "result": "a printed result",
    "readings": "a constant",  # Where all are asked for.
}
_RESULTS = (
    "these are a board's printed results, whose uncertainty would be lost if they were taken for readings: "
    "have the program call emit(), and give the log that `cosure read --out LOG` writes"
)


def asks_for_all(table: Table, options: Options) -> bool:
    """Whether "all" was given, and is not the name of a column."""
    return options.columns == [EVERY] and all(column.heading != EVERY for column in table.columns)


def choose_columns(table: Table, options: Options) -> tuple[list[Column], list[str]]:
    """The columns that were asked for, or else the one that can hold readings; and notes on the choice."""
    if {column.role for column in table.columns} & {"result", "readings"} == {"result"}:
        raise CosureError(_RESULTS)
    lead = f"{table.problem}, and " if table.problem else ""
    notes = [f"Used no names, as {table.problem}."] if table.problem else []
    if not options.columns or asks_for_all(table, options):
        chosen, aside = _unnamed(table.columns, lead, every=bool(options.columns))
        notes += [f"Left aside: {aside}."] if aside else []
    else:
        chosen = [_named(table.columns, wanted, lead) for wanted in options.columns]
        if len(set(chosen)) < len(chosen):
            raise CosureError(f"{' and '.join(map(repr, options.columns))} name the same column")
        if len(chosen) == 1 and chosen[0].role in ("time", "index", "label", "constant"):
            notes.append(
                f"Check the choice: {chosen[0]} looks like {_ASIDE.get(chosen[0].role, 'a constant')}."
            )
    if any(column.role == "result" for column in chosen):
        raise CosureError(_RESULTS)
    return chosen, notes


def _unnamed(columns: list[Column], lead: str, *, every: bool) -> tuple[list[Column], str]:
    found = [column for column in columns if column.role == "readings"]
    if every:
        found = [column for column in _valued(columns) if not _is_setting(column)] or found
    if not found:
        last_resorts = ("codes", "truth") if every or len(columns) == 1 else ("codes",)
        found = [column for column in columns if column.role in last_resorts]
    if len(found) > 1 and not every:
        raise CosureError(
            f"{lead}several columns could be the readings; choose one with --column: {listing(found)}"
        )
    aside = [c for c in columns if c.role in _ASIDE and c not in found and (c.role != "rare" or _valued([c]))]
    reasons = ", ".join(f"{column} is {_ASIDE[column.role]}" for column in aside[:6])
    if not found and reasons:
        raise CosureError(f"found no readings: {reasons}; to take one all the same, give --column")
    if not found:
        raise CosureError("found no column of numbers; check the file, or give --delimiter")
    return found, reasons


def _named(columns: list[Column], wanted: str, lead: str) -> Column:
    matches = find(columns, wanted)
    if len(matches) > 1:
        along = len(matches) > 2 and all(stem(column.name) != column.name for column in matches)
        cure = "if the readings run along the rows, choose one with --only or --lines; or else " * along
        raise CosureError(f"several columns are called {wanted!r}; {cure}choose from: {listing(matches)}")
    choices = listing(sorted(_valued(columns), key=lambda column: column.role == "rare") or columns)
    if not matches and wanted.strip().isdecimal() and not any(column.position for column in columns):
        cure = f"give --column a name from: {choices}; or --delimiter, if it is a table"
        raise CosureError(f"a number could mean several values here: {cure}")
    if not matches:
        cure = "" if wanted.isascii() else ". If these names look wrong, give --encoding"
        raise CosureError(f"{lead}there is no column {wanted!r}; choose from: {choices}{cure}")
    (column,) = matches
    if not column.numbers and column.role not in ("readings", "truth", "codes"):
        raise CosureError(f"{column} holds no numbers; choose from: {choices}")
    return column


def _valued(columns: list[Column]) -> list[Column]:
    """The readings, with a monitor's rarer messages."""
    return [c for c in columns if c.role == "readings" or (c.role == "rare" and c.heading and c.numbers)]


def _is_setting(column: Column) -> bool:
    """A whole number that never changes and names no quantity."""
    steady = len(set(column.sample)) == 1 and column.sample[0].isdigit() and len(column.sample) > 4
    return steady and not column.unit and not QUANTITY_NAME.search(words(column.name))
