"""`cosure analyze`: the full evaluation of a file of readings, or of a log."""

from typing import TYPE_CHECKING, Any

import click

from ..file_options import file_options
from ..output import force_option, json_option, note, say, say_json

if TYPE_CHECKING:
    from ..._analysis import Analysis


def _table(rows: list[list[str]]) -> None:
    if rows:
        say()
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for first, *rest in rows:
        say("  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]).rstrip())


def _show(analysis: "Analysis", headline: str) -> None:
    from ..._analysis import tables

    say(headline)
    flags = () if analysis.history else analysis.result.flags
    say(tables.basis(analysis) + f" Flags: {', '.join(flags)}." * bool(flags))
    if conformity := tables.conformity(analysis):
        say(conformity)
    _table(tables.groups(analysis))
    for title, sentences in (("Warnings", analysis.warnings), ("Advice", analysis.advice)):
        if sentences:
            say()
            say(title)
        for sentence in sentences:
            say(f"- {sentence}")
    if analysis.history:
        _table(tables.history(analysis))
        say(tables.history_note(analysis))
    elif figures := tables.figures(analysis):
        say()
        half = (len(figures) + 1) // 2
        width = max(len(value) for _, value in figures[:half])
        for (name, value), right in zip(figures[:half], [*figures[half:], ["", ""]], strict=False):
            say(f"{name:<11} {value:<{width}}    {right[0]:<13} {right[1]}".rstrip())
    for sentence in ["", *tables.making(analysis)] if analysis.formula else ():
        say(sentence)
    _table(tables.budget(analysis))
    if methods := tables.methods(analysis):
        _table(methods)
        say(tables.coverage_note(analysis))
    _table(tables.outliers(analysis))


def _print(analyses: list["Analysis"], as_json: bool, briefly: bool) -> None:
    """The notes that all share come once. `briefly` is a line for each, with its warnings as notes."""
    from ..._analysis import tables

    shared = [line for line in analyses[0].notes if all(line in each.notes for each in analyses)]
    for line in shared:
        note(line)
    named = zip(tables.labels(analyses), tables.headlines(analyses), analyses, strict=True)
    for at, (label, headline, analysis) in enumerate(named):
        if at and not (as_json or briefly):
            say()
        for line in (*analysis.notes, *(analysis.warnings if briefly and not as_json else ())):
            if line not in shared:
                note(f"{label}: {line}" if briefly and label else line)
        if as_json:
            say_json(analysis.as_dict())
        elif briefly:
            flags = f" [{', '.join(analysis.result.flags)}]" * bool(analysis.result.flags)
            say(". ".join(filter(None, (headline + flags, tables.conformity(analysis)))))
        else:
            _show(analysis, headline)


@click.command()
@click.argument("file")
@file_options
@click.option("--name", help="What was measured, if not the column's name.")
@click.option("--unit", help="The value's unit, if not the column's.")
@click.option("--scale", type=float, help="value = reading × scale + offset.")
@click.option("--offset", type=float, help="See --scale.")
@click.option("--step", type=float, help="The resolution in the readings' units; found from them otherwise.")
@click.option(
    "--limits",
    type=float,
    nargs=2,
    metavar="LOW HIGH",
    help="Drop readings outside these, such as error codes. To judge the value against limits, use --spec.",
)
@click.option(
    "--spec",
    type=float,
    nargs=2,
    metavar="LOW HIGH",
    help="Give the probability that the true value lies within these; -inf or inf leaves a side open.",
)
@click.option("--tolerance", type=float, help="The data sheet's bound, in the value's units.")
@click.option("--rel-tolerance", type=float, help="The part of that bound that is a fraction of the value.")
@click.option("--u-cal", type=float, help="Standard uncertainty from a calibration, in the value's units.")
@click.option(
    "--u-wander", type=float, help="Standard uncertainty from slow wander, as `cosure tune` finds it."
)
@click.option(
    "--rails",
    type=float,
    nargs=2,
    metavar="LOW HIGH",
    help="The converter's end codes; found from a pile-up otherwise.",
)
@click.option("--despike", is_flag=True, default=None, help="Leave out readings far from their neighbours.")
@click.option(
    "--angle", type=float, metavar="PERIOD", help="The values are angles that repeat after this, such as 360."
)
@click.option(
    "--moving",
    is_flag=True,
    default=None,
    help="The quantity may really change: give its mean and slope, or a log's windows one by one.",
)
@click.option("-p", "--p", type=float, help="Coverage probability.  [default: 0.95]")
@click.option(
    "--method", type=click.Choice(["cos2", "student", "cos2-std", "cos2-range"]), help="[default: cos2]"
)
@click.option("--independent", is_flag=True, default=None, help="Make no allowance for correlation.")
@click.option(
    "--db", type=click.Choice(["power", "field"]), help="The values are in dB: take their energy mean."
)
@click.option("--rate", type=float, metavar="HZ", help="Readings per second, if the file does not say.")
@click.option(
    "--remove",
    type=click.Choice(["drift", "periodic", "outliers"]),
    multiple=True,
    help="Take this out before evaluating, if it is found; may repeat.",
)
@click.option("--report", type=click.Path(dir_okay=False), metavar="OUT.html", help="Write a report.")
@click.option("--csv", type=click.Path(dir_okay=False), metavar="OUT.csv", help="Write the results as CSV.")
@force_option
@json_option
def command(
    file: str,
    reading: dict[str, Any],
    report: str | None,
    csv: str | None,
    force: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Give the value in FILE, its uncertainty, what is wrong with the measurement and what to do.

    FILE is a table, a workbook, text from a serial monitor or a log of `cosure read`; - is standard
    input. A log is analysed meter by meter with its own settings, unless options replace them; its
    formulas follow.
    """
    from ..._analysis import analyze_file, write_csv, write_report
    from ..._analysis.report import REPORT, TABLE
    from ..._documents.writing import check_outputs

    check_outputs([(report, REPORT), (csv, TABLE)], force=force, reading=[file])
    analyses = analyze_file(file, **reading, **options)
    try:  # The files first: a closed pipe must not cost them, nor a full disk the answer.
        for path, write in ((report, write_report), (csv, write_csv)):
            if path is not None:
                write(analyses, path, force=force)
                note(f"Wrote {'standard output' if path == '-' else path}.")
    finally:
        if "-" not in (report, csv):
            _print(analyses, as_json, briefly=reading["column"] == "all")
