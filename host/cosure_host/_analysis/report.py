"""Analyses as one self-contained HTML file, or as CSV."""

import base64
import csv
import io
from collections.abc import Iterable, Iterator
from typing import Any

from .._documents.writing import File, Output, write_whole
from .._errors import CosureError
from .._text import without_formulas
from . import tables
from .model import Analysis

_CSV_FIELDS = (
    "name unit n rejected mean min max range std u k U p dof n_eff half_width U_single method flags "
    "u_noise u_resolution u_tolerance u_calibration r1 step source sha256 u_wander board "
    "slope U_slope window seconds"
)
_OF_ALL_WINDOWS = "name unit p method step source sha256 board"


REPORT = Output(
    "a report of cosure analyze",
    r"(?s)<!DOCTYPE html>\n.{0,400}default-src .none.[^<]*<title>[^<]*: measurement report<",
)
TABLE = Output("a CSV file of cosure analyze", ",".join(f'"{name}"' for name in _CSV_FIELDS.split()) + "\r\n")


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
        tables.figures_note,
        tables.outliers,
        tables.history,
        tables.history_note,
    )
    return {"analysis": analysis, "headline": headline, "plot_rows": rows} | {
        make.__name__: make(analysis) for make in makers
    }


def write_csv(analyses: Analysis | Iterable[Analysis], path: File, *, force: bool = False) -> None:
    """Write one row of results for each analysis, or each window of a moving meter.

    A spreadsheet takes no text in it for a formula.
    """
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(columns := _CSV_FIELDS.split())
    for analysis in _as_list(analyses):
        writer.writerows([row.get(name) for name in columns] for row in _rows(analysis))
    write_whole(
        path, "\ufeff" + text.getvalue(), TABLE, force=force
    )  # Without the mark, Excel shows °C as Â°C.


def _rows(analysis: Analysis) -> Iterator[dict[str, Any]]:
    fields = analysis.as_dict()
    fields |= {name: without_formulas(text) for name, text in fields.items() if isinstance(text, str)}
    rows: Iterable[dict[str, Any]] = [fields]
    if history := fields["history"]:
        shared = {name: fields[name] for name in _OF_ALL_WINDOWS.split()}
        rows = (shared | dict(zip(history, row, strict=True)) for row in zip(*history.values(), strict=True))
    return (row | {"flags": " ".join(row["flags"])} for row in rows)


def _as_list(analyses: Analysis | Iterable[Analysis]) -> list[Analysis]:
    chosen = [analyses] if isinstance(analyses, Analysis) else list(analyses)
    if not chosen or not all(isinstance(analysis, Analysis) for analysis in chosen):
        raise CosureError("give what analyze or analyze_file returned")
    return chosen
