"""`cosure export`."""

import sys

import click

from ..output import force_option, note


@click.command()
@click.argument("log")
@click.option(
    "--format",
    "form",
    type=click.Choice(["csv", "influx"]),
    default="csv",
    help="CSV, or InfluxDB's line protocol. [default: csv]",
)
@click.option(
    "--out",
    default="-",
    metavar="FILE",
    help="Write to this file, or to InfluxDB's address, with the token in INFLUX_TOKEN. "
    "[default: standard output]",
)
@force_option
def command(log: str, form: str, out: str, force: bool) -> None:
    """Write one row for each record of LOG, for a spreadsheet or a database. LOG may be -."""
    from ..._export import export

    source = sys.stdin.buffer if log == "-" else log
    for line in export(source, out, form, force=force).notes:
        note(line)
