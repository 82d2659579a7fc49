"""`cosure demo`."""

from typing import Any

import click

from ..file_options import file_options, read_file
from ..link_output import show_validation, summary
from ..output import force_option, json_option, note, say, say_json


@click.command()
@click.argument("file", required=False)
@file_options
@click.option("--out", metavar="LOG", help="Append the records to this log.")
@force_option
@json_option
def command(file: str | None, reading: dict[str, Any], out: str | None, force: bool, as_json: bool) -> int:
    """Run the whole path on a virtual board: simulated sensors, or FILE's readings as one window."""
    from ..._documents.writing import is_standard_output, start_of
    from ..._trials.demo import demo

    if file is None:
        note("three simulated sensors: a noisy converter, a filtered barometer, a quiet thermometer")
    elif out is not None:
        start_of(out, [file])  # Not even --force writes over the readings.
    shown = demo(None if file is None else read_file(file, reading), out=out, report=note, force=force)
    if out is not None and is_standard_output(out):  # The log is the answer.
        return 0 if shown.validation.passed else 1
    for record in shown.records:
        result = record.result()
        if as_json:
            say_json({**result.as_dict(), "runtime": shown.runtime, **summary(shown.validation)})
        else:
            std = "?" if result.std is None else f"{result.std:.6g}"
            say(str(result))
            say(f"    n {result.n}, mean {result.mean:.12g}, std {std}, n_eff {result.n_eff or 1:.0f}")
    if not as_json:
        show_validation(shown.validation, as_json)
    return 0 if shown.validation.passed else 1
