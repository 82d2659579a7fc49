"""`cosure read`."""

from typing import TYPE_CHECKING, Any

import click

from ..._text import statement
from ..link_output import port_option
from ..output import force_option, json_option, note, say

if TYPE_CHECKING:
    from ..._records.sequence import Received


@click.command()
@port_option
@click.option("--count", type=click.IntRange(1), metavar="N", help="Stop after N records.")
@click.option("--out", metavar="LOG", help="Append the records to this log.")
@click.option(
    "--timeout", type=click.FloatRange(0, min_open=True), metavar="S", help="Fail after S s with no record."
)
@click.option("--reset", is_flag=True, help="Restart the board's program first.")
@click.option(
    "--baud", type=click.IntRange(1), default=115200, metavar="B", help="The port's speed. [default: 115200]"
)
@click.option("--plot", is_flag=True, help="Also draw each meter's value and interval in a window.")
@force_option
@json_option
def command(out: str | None, as_json: bool, **options: Any) -> None:
    """Show results live, and log them. With --port -, they come from standard input. Ctrl-C stops."""
    from ..._boards.live import read
    from ..._documents.writing import is_standard_output
    from ..._records.hints import Hints
    from ..._records.log import log_line, logged_time
    from ..._records.sequence import Event

    first_sender, several, hints = "", False, Hints()
    show = note if out is not None and is_standard_output(out) else say
    try:
        for item in read(out=out, **options):
            if isinstance(item, Event):
                note(f"{'board' if item.kind in ('text', 'exception') else item.kind}: {item.message}")
                continue
            if as_json:
                show(log_line(item).decode())
            else:
                first_sender = first_sender or item.sender
                several |= item.sender != first_sender
                logged = logged_time(item)
                when = logged.astimezone() if logged else item.arrived
                show(f"{when.time().isoformat('seconds')}  {_shown(item, several)}")
            if hint := hints.after(item):
                note(f"note: {hint}")
    except KeyboardInterrupt:
        pass


def _shown(record: "Received", with_sender: bool) -> str:
    fields, text = record.fields, str(record.result())
    details = [f"n = {fields['n']}" if "n" in fields else "formula"]
    if 0 < fields.get("rejected", 0) <= fields.get("n", 0):  # If they are most, the text has said so.
        details.append(f"{fields['rejected']} rejected")
    details += [f"{fields['missed']} missed"] if fields.get("missed") else []
    details += [f"first error: {fields['error']}"] if fields.get("error") else []
    details += [f"records before it were not sent: {fields['unsent']}"] if "unsent" in fields else []
    if (slope := fields.get("slope")) is not None:
        slope = slope if fields["U_slope"] else float(f"{slope:.3g}")  # No U tells where to round it.
        text += f"  slope {statement(slope, fields['U_slope'], (fields['unit'] or '1') + '/s')}"
    sender = f"{record.sender}  " if with_sender else ""
    return f"{sender}{text}  ({', '.join(details)})"
