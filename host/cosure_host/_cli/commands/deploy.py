"""`cosure deploy`."""

from dataclasses import asdict

import click

from ..link_output import port_option
from ..output import json_option, note, say, say_json


@click.command()
@port_option
@click.option("--main", metavar="APP.py", help="Make this program the board's main.py, and start it.")
@click.option(
    "--with",
    "with_files",
    metavar="FILE",
    multiple=True,
    help="Copy this file beside main.py, such as a driver or a curve. May be repeated.",
)
@click.option(
    "--mpy/--no-mpy",
    default=None,
    help="Insist on compiled modules, or send their source. By default they are compiled where possible.",
)
@json_option
def command(
    port: str | None, main: str | None, with_files: tuple[str, ...], mpy: bool | None, as_json: bool
) -> int:
    """Copy the device modules to a board, verify the copy, and watch the board's program start.

    A file of your own that would be replaced is kept: main.py as main.bak1, and so on.
    """
    from ..._boards.deploy import deploy

    done = deploy(port, main=main, report=note, mpy=mpy, with_files=with_files)
    counts = f"{len(done.copied)} files copied, {len(done.unchanged)} unchanged"
    counts += f", {len(done.removed)} removed" if done.removed else ""
    if as_json:
        say_json(asdict(done))
    elif not done.traceback:
        say(f"verified on {done.port}: {counts}")
    if done.traceback:
        note(f"the files are on {done.port} ({counts}), but the program died as it started:")
        for line in done.traceback.splitlines():
            note(f"board: {line}")
    return 1 if done.traceback else 0
