"""`cosure board`."""

import signal
import time

import click

from ..output import json_option, note, say, say_json


@click.command()
@json_option
def command(as_json: bool) -> None:
    """Start a virtual board. The first line printed is its port."""
    from ..._boards.virtual import VirtualBoard

    for ending in (signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
        signal.signal(ending, signal.default_int_handler)  # Each of them has to clear up.
    try:
        with VirtualBoard() as board:
            if as_json:
                say_json({"port": board.port, "root": str(board.root)})
            else:
                say(board.port)
            note(f"MicroPython is on that port, and its files are in {board.root}. Ctrl-C removes both.")
            note(f"Its machine.ADC is simulated. In another terminal, give commands --port {board.port}")
            while True:
                time.sleep(3600)
    except KeyboardInterrupt:
        pass
