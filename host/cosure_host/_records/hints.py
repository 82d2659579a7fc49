"""What somebody who watches a stream should be told, each thing once."""

from collections import deque

from .sequence import MOST_BOARDS, Received

_LOOKED_AT, _TOO_OFTEN = 8, 4  # Windows of one meter.


class Hints:
    """A sentence on each meter that keeps being unsettled."""

    def __init__(self) -> None:
        self._told: set[str] = set()  # The meters' names.
        self._unsettled: dict[object, deque[bool]] = {}  # By meter; the latest heard is last.

    def after(self, record: Received) -> str | None:
        fields, name = record.fields, record["name"]
        if record.is_formula or fields.get("moving") or name in self._told or len(self._told) > MOST_BOARDS:
            return None
        meter = record.sender, fields["source"], name
        latest = self._unsettled[meter] = self._unsettled.pop(meter, deque(maxlen=_LOOKED_AT))
        if len(self._unsettled) > 8 * MOST_BOARDS:
            del self._unsettled[next(iter(self._unsettled))]
        latest.append("unsettled" in fields["flags"])
        if sum(latest) < _TOO_OFTEN:
            return None
        self._told.add(name)
        return (
            f"{name or 'The meter'} is unsettled again and again. If the quantity really changes, "
            "give its Meter moving=True: U is then the noise about a smooth path."
        )
