"""Analyses as one self-contained HTML file, or as CSV."""

import base64
import csv
import io
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from .._documents.writing import File, Output, report_of, write_whole
from .._errors import CosureError
from .._maths.meter.columns import stretches
from .._text import without_formulas
from . import tables
from .model import Analysis

_COLUMNS = (
    "name unit n rejected mean min max range std u k U p dof n_eff half_width U_single method flags "
    "u_noise u_resolution u_tolerance u_calibration r1 step source sha256 u_wander board "
    "slope U_slope window seconds group conformity"
)
_OF_ALL_ROWS = "name unit p method step source sha256 board"

REPORT = report_of("analyze", "measurement report")
TABLE = Output("a CSV file of cosure analyze", ",".join(f'"{name}"' for name in _COLUMNS.split()[:27]))


def write_report(analyses: Analysis | Iterable[Analysis], path: File, *, force: bool = False) -> None:
    """Write an HTML report that needs no other file, no network and no script."""
    from .._documents import render

    chosen = _as_list(analyses)
    sources = list(dict.fromkeys((analysis.source, analysis.sha256) for analysis in chosen))
    page = render(
        __package__,
        "report.html",
        title=", ".join(name for name, _ in sources),
        summary=tables.summary(chosen) if len(chosen) > 1 else [],
        parts=map(_part, chosen, tables.headlines(chosen)),
        sources=sources,
        analyses=chosen,
    )
    write_whole(path, page, REPORT, force=force)


def _part(analysis: Analysis, headline: str) -> dict[str, Any]:
    from .plots import Plot, draw

    rows: list[list[tuple[Plot, str]]] = []
    for plot in draw(analysis):
        if plot.wide or not rows or rows[-1][0][0].wide:
            rows.append([])
        rows[-1].append((plot, base64.b64encode(plot.svg).decode()))
    makers = (
        tables.basis,
        tables.budget,
        tables.methods,
        tables.coverage_note,
        tables.figures,
        tables.half_width,
        tables.groups,
        tables.making,
        tables.conformity,
        tables.outliers,
        tables.history,
        tables.history_note,
    )
    return {"analysis": analysis, "headline": headline, "plot_rows": rows} | {
        make.__name__: make(analysis) for make in makers
    }


def write_csv(analyses: Analysis | Iterable[Analysis], path: File, *, force: bool = False) -> None:
    """Write one row for each analysis, or for each of its groups, or for each result of its history.

    A spreadsheet takes no text in it for a formula.
    """
    rows = (row for analysis in _as_list(analyses) for row in _rows(analysis))
    write_whole(path, _as_csv(rows), TABLE, force=force)


def _as_csv(rows: Iterator[dict[str, Any]]) -> Iterator[str]:
    text, columns = io.StringIO(), _COLUMNS.split()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    text.write("\ufeff")  # Without the mark, Excel shows °C as Â°C.
    writer.writerow(columns)
    for row in rows:
        row["flags"] = without_formulas(" ".join(row["flags"]))
        writer.writerow(map(row.get, columns))
        yield text.getvalue()
        text.seek(0)
        text.truncate()


def _rows(analysis: Analysis) -> Iterator[dict[str, Any]]:
    fields = replace(analysis, history=None).as_dict()
    fields |= {name: without_formulas(text) for name, text in fields.items() if isinstance(text, str)}
    shared = {name: fields[name] for name in _OF_ALL_ROWS.split()}
    if analysis.history:
        for some in stretches(len(analysis.history.course)):
            lists = analysis.history.as_dict(some)
            yield from (
                shared | dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)
            )
    elif analysis.groups and analysis.ambiguous:
        yield from (group | shared | {"group": at} for at, group in enumerate(fields["groups"], 1))
    else:
        yield fields


def _as_list(analyses: Analysis | Iterable[Analysis]) -> list[Analysis]:
    chosen = [analyses] if isinstance(analyses, Analysis) else list(analyses)
    if not chosen or not all(isinstance(analysis, Analysis) for analysis in chosen):
        raise CosureError("give what analyze or analyze_file returned")
    return chosen
