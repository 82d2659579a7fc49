"""One line of a monitor, such as "Sample 3/20: 4.87 mV" or "t=21.5 rh=40", as labelled values.

A value is known by its label and by the labels before it on its line, so that the y of "Accel x=1 y=2"
is never mixed with the y of "Gyro x=3 y=4".
"""

import re
from functools import cache
from typing import NamedTuple

from ..notation.dates import STAMP
from ..notation.names import UNIT, is_unit
from ..notation.numbers import MISSING
from ..notation.wrapping import unwrap
from ..table import Role

Key = tuple[str, ...]
CLOCK: Key = ()

_MAX_FIELDS = 64
_MAX_LENGTH = 4000
_NUMBERS = {
    ".": r"[0-9]+(?:\.[0-9]+)?|\.[0-9]+",
    ",": r"[0-9]+(?:\.[0-9]{3})*,[0-9]+|[0-9]+(?:\.[0-9]+)?",
    "grouped": r"[0-9]{1,3}(?:,[0-9]{3})+(?![0-9])(?:\.[0-9]+)?|[0-9]+(?:\.[0-9]+)?",
}
# A balance pads between sign and digits; "temp - 21.5" only has a dash.
_SIGN = r"[-+](?: {2,8})?|(?:(?<=[:=])|(?<=[:=] ))[-+] "
_CODE = (
    r"0[xX][0-9a-fA-F]{1,12}\b(?!:)"
    r"|(?:(?<=[:=])|(?<=[:=] ))(?=[0-9]*[A-Fa-f])(?:[0-9A-F]{2,8}|(?=[a-f]*[0-9])[0-9a-f]{2,8})(?=[,;]|\s*$)"
)
_IDENTIFIER = (
    r"0[xX][0-9a-fA-F]+|[0-9a-fA-F]{2}(?:[-:][0-9a-fA-F]{2}){5,}|v?[0-9]+(?:\.[0-9]+){2,}"
    r"|[0-9a-fA-F]{2}-[0-9a-fA-F]{12}\b|-?(?=[0-9]+[a-dfA-DF]+[0-9])[0-9a-fA-F]{6,}\b"
    r"|[A-Z]{2,}-[0-9]+(?![0-9.])(?=[^:=,;]{0,40}[:=])"  # A part's name in a label: "MQ-2 gas: 312".
)
_SOURCE_LINE = (
    r"(?<=[A-Z]\]\[)[\w.]+:[0-9]+\]|(?<=\[)[a-z][\w.]*:[0-9]+\](?=: )|(?<=\.)(?:c|cpp|h|ino|py|rs):[0-9]+"
)
_UNIT = re.compile(rf"( *)(?:[AD]C +)?({UNIT})(?: [AD]C\b)?(?![\w]| *[:=])|()([mµu]?s)(?=:)")
# What loggers add to a label: a level, a source line's number, and ESPHome's words round a sensor's name.
_BOILERPLATE = re.compile(
    r"\b(?:INFO|DEBUG)\b(?::root)?|\[[A-Z]{1,2}\](?=\[)|\[[\w.:]*\]: (?=')|Sending state|^\W*and "
    r"|:[0-9]+\]|(?:(?<=\.c)|(?<=\.h)|(?<=\.cpp)|(?<=\.ino)|(?<=\.py)|(?<=\.rs)):[0-9]+"
)
_PUNCTUATION = re.compile(r"""[\s"'{}|,;:=<>#]+|(?<!\w)[-.]+(?!\w)""")
_TIME_THEN_LABEL = re.compile(r"^1[0-9]{9}[0-9.]* +\w+ +[-+0-9]")
_NEXT_WORD = re.compile(r" *([^\W\d]+)")
_ANOTHER_NUMBER = re.compile(r" *:[^0-9]*[0-9]| *: *(?i:nan|none)")
_TAGS = re.compile(r"[^\s,=]+(?:,[^\s,=]+=[^\s,=]+)+ (?=[^\s,=]+=)")  # Of InfluxDB's line protocol.
_RESULT = re.compile(r"\([-0-9.e]+ (?:±|\+/-) [0-9.?]+\).*, [0-9.]+ %")  # As a board of ours prints it.
_COMMA_NUMBER = re.compile(r"(?<![0-9.,:])[0-9]+(?:\.[0-9]{3})*,[0-9]+(?![.,]?[0-9])")
_POINT_NUMBER = re.compile(r"[0-9]\.[0-9]+(?![0-9,])")
_GROUPED_NUMBER = re.compile(r"[:=] *-?[0-9]{1,3}(?:,[0-9]{3})+(?![0-9])(?:\.[0-9]+)?(?![.,]?[0-9])")


class Field(NamedTuple):
    """Where a value stands in its line, and its role as far as the wording shows."""

    key: Key
    span: slice
    role: Role = "readings"


@cache
def _tokens(style: str) -> re.Pattern[str]:
    return re.compile(
        rf"(?P<stamp>{STAMP}|(?<= )1[0-9]{{18}}$)|(?P<code>{_CODE})"
        rf"|(?P<word>{_IDENTIFIER}|{_SOURCE_LINE}|'[^'A-Za-z]{{0,9}}[A-Za-z][^']*'(?=: | >> ))"
        r"|(?P<counter>[0-9]+)(?:/ ?| / | of )[0-9]+(?![.,]?[0-9])"
        rf"|(?P<number>(?:{_SIGN})?(?:{_NUMBERS[style]})(?:[eE][-+]?[0-9]+)?)"
        rf"|(?P<missing>(?<![\w])(?:{MISSING}|--+)(?![\w]))"
        r"|(?P<text>(?<==)[^\W\d][\w.-]*|(?<=[:=] )(?i:true|false|on|off|yes|no)\b)"
        r"|[^\W\d]+(?:[0-9]+(?![0-9]*\.[0-9])[^\W\d]*)*"
    )


def label_in(text: str) -> str:
    """The words before a value, without punctuation and a logger's boilerplate."""
    label = " ".join(_PUNCTUATION.sub(" ", _BOILERPLATE.sub(" ", text)).split())
    if label.count("(") != label.count(")") or label.count("[") != label.count("]") or label[:1] in "([])":
        return " ".join(re.sub(r"[()\[\]]", " ", label).split())
    return label


def fields_in(line: str, style: str) -> list[Field]:
    """The values of a line, and its first time stamp under the key CLOCK."""
    prefix, content = unwrap(line[: _MAX_LENGTH + 1])
    offset = line.find(content, len(prefix))
    fields = [Field(CLOCK, slice(0, len(prefix)))] if prefix else []
    tags_end = match.end() if (match := _TAGS.match(content)) else 0
    role: Role = "result" if _RESULT.search(content) else "readings"
    key: Key = ()
    at = start = 0
    while (
        len(line) <= _MAX_LENGTH and len(key) < _MAX_FIELDS and (token := _tokens(style).search(content, at))
    ):
        kind, at, before = token.lastgroup, token.end(), content[start : token.start()]
        if kind == "stamp":
            is_first, start = all(field.key for field in fields), at
            fields += [Field(CLOCK, slice(offset + token.start(), offset + at))] * is_first
        unlabelled = not before.rstrip(" \"'").endswith(("=", ":", ","))
        is_word = kind == "missing" and unlabelled and token[0].lower() not in ("nan", "none", "inf", "-inf")
        if kind in (None, "stamp", "word") or is_word:
            continue
        begin, end = token.span(kind or 0)
        numbers_another = bool(_ANOTHER_NUMBER.match(content, at))  # "Sensor 2: 4.87", "PM2.5: 12"
        counts = kind == "counter" or (numbers_another and (token[0].isdigit() or before[-1:].isalpha()))
        begin += counts and token[0][0] == "-"  # "sensor-1: 21.5"
        trails = key and re.fullmatch(
            r" \w+, ?", before
        )  # In "22% moisture,100% light", it is the last one's.
        label = "" if trails else label_in(before)
        unit = _UNIT.match(content, at) if kind in ("number", "missing") else None
        if (
            unit
            and (is_unit(unit[2] or unit[4]) or not unit[1])
            and not _TIME_THEN_LABEL.match(content, begin)
        ):
            at = end = unit.end()
        elif not label and not key and kind == "number" and (word := _NEXT_WORD.match(content, at)):
            label = f"… {word[1]}"  # "3 devices found" is not a bare reading.
        key, start = (*key, label), at
        own: Role = "tag" if at < tags_end else "index" if counts else role
        fields.append(Field(key, slice(offset + begin, offset + end), own))
    return fields


def number_style(lines: list[str], decimal: str | None) -> str:
    """A comma between digits is a decimal mark only where no number has a point."""
    texts = [re.sub(STAMP, " ", line[:_MAX_LENGTH]) for line in lines[-300:]]
    commas = sum(bool(_COMMA_NUMBER.search(text)) for text in texts)
    if decimal == "," or (not decimal and commas > sum(bool(_POINT_NUMBER.search(text)) for text in texts)):
        return ","
    grouped = sum(bool(_GROUPED_NUMBER.search(text)) for text in texts)
    return "grouped" if 0 < grouped == sum(bool(re.search(r"[0-9],-?[0-9]", text)) for text in texts) else "."
