"""`cosure calibrate`: fit a curve to a table of readings and references."""

from typing import Any

import click

from ..file_options import table_options
from ..output import force_option, json_option, note, say, say_json

_MODELS = ["auto", "polynomial", "thermistor", "power", "exponential", "log", "reciprocal", "table"]


class _NoRepeats(click.Command):
    """Of an option that is given twice, click would keep the second value in silence."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        _, _, given = self.make_parser(ctx).parse_args(list(args))
        for option in given:
            if (
                isinstance(option, click.Option)
                and not (option.multiple or option.is_flag)
                and given.count(option) > 1
            ):
                hint = " A second input goes in --by." * (option.name == "reading_column")
                raise click.UsageError(f"{option.opts[0]} was given more than once.{hint}", ctx)
        return super().parse_args(ctx, args)


@click.command(cls=_NoRepeats)
@click.argument("table")
@click.option(
    "--reading",
    "reading_column",
    required=True,
    metavar="C",
    help="The board's column: a name, or a number from 1.",
)
@click.option("--reference", required=True, metavar="C", help="The column of true values.")
@click.option(
    "--model",
    type=click.Choice(_MODELS),
    metavar="M",
    help=f"One of {', '.join(_MODELS)}. The default is auto, which takes the one that predicts best, "
    "or polynomial if --degree is given.",
)
@click.option("--by", metavar="C", help="The column of a second input, such as the temperature.")
@click.option("--degree", type=int, metavar="N", help="Without it, the lowest that predicts well is taken.")
@click.option(
    "--u-reference", type=float, default=0.0, metavar="U", help="The reference's standard uncertainty."
)
@click.option(
    "--u-reading",
    type=float,
    metavar="U",
    help="Each reading's standard uncertainty. With it, few points will do.",
)
@click.option("--out", metavar="curve.py", help="Write a module for the board that defines `curve`.")
@click.option("--report", metavar="OUT.html", help="Write a report with the residuals and the band.")
@force_option
@table_options
@json_option
def command(
    table: str,
    reading_column: str,
    reference: str,
    out: str | None,
    report: str | None,
    force: bool,
    reading: dict[str, Any],
    as_json: bool,
    **fit: Any,
) -> None:
    """Fit a curve that gives the reference from the reading, to the rows of TABLE.

    Points may repeat. Clipped ends are left out. A bad point is pointed out, and kept.
    """
    from ..._calibration import calibrate_file, wording
    from ..._calibration.curve_module import MODULE, write_curve
    from ..._calibration.report import REPORT, write_calibration_report
    from ..._documents.writing import check_outputs, is_standard_output

    check_outputs([(out, MODULE), (report, REPORT)], force=force, reading=[table])
    calibration = calibrate_file(table, reading_column, reference, **fit, **reading)
    for line in calibration.origin.notes:
        note(line)
    is_piped = any(path and is_standard_output(path) for path in (out, report))
    if as_json and not is_piped:
        say_json(calibration.as_dict())
    else:
        terms = [f"{power:>6}  {c:>22}  {u:>9}" for power, c, u in wording.coefficients(calibration)]
        lines = [wording.headline(calibration), *wording.basis(calibration)]
        for paragraph in terms, calibration.warnings:
            lines += [""] * bool(paragraph) + paragraph
        for line in lines:
            (note if is_piped else say)(line)
    for path, write in (out, write_curve), (report, write_calibration_report):
        if path:
            write(calibration, path, force=force)
            note(f"Wrote {path}.")
