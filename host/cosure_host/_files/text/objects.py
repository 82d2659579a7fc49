"""JSON, with what Python and printf write in its place. Numbers stay the texts that they were."""

import json
import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..._errors import CosureError
from ..source import MAX_JSON_BYTES
from ..wording import plural
from .lines import Text, text_of

OPENING = re.compile(r"""\{\s*["']""")

_JSON = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
_DOCUMENT = re.compile(r"""\s*(?:\[\s*)+(?:[-0-9"]|null|\{\s*["'])|\s*\{\s*["']""")
_PREAMBLE = re.compile(r"(?:(?:```|//|#).*\n){1,20}(?=[\[{])")  # A code fence, or comments.
_NOT_JSON = re.compile(
    r"""("(?:[^"\\\n]|\\.)*")|'((?:[^'\\\n]|\\.)*)'|(-?\b(?:True|False|None|nan|inf)\b|[-+.0-9][-+.\w]*)|([()])"""
    r"|,(?=\s*[\]})])"
)


def _as_json(match: re.Match[str]) -> str:
    if match[4]:
        return "[" if match[4] == "(" else "]"
    return "" if match[0] == "," else match[1] or json.dumps(match[3] or match[2])


def _values(text: str, opening: re.Pattern[str]) -> tuple[list[Any], str]:
    """The values that start with `opening`, up to one that is damaged; and the text after the last."""
    for mended in False, True:
        text = _NOT_JSON.sub(_as_json, text) if mended else text
        found, end = [], 0
        with suppress(ValueError, RecursionError):
            while match := opening.search(text, end):
                value, end = _JSON.raw_decode(text, match.start())
                found.append(value)
            break
    return found, text[end:]


def objects_in(line: str) -> list[dict[str, Any]]:
    """The whole objects in a line."""
    return _values(line[opening.start() :], OPENING)[0] if (opening := OPENING.search(line)) else []


def document_lines(whole: str) -> Text | None:
    """If a text is one JSON value, its records, one to a line."""
    whole = whole[match.end() :] if (match := _PREAMBLE.match(whole)) else whole
    first = whole[: max(whole.find("\n"), 0)]
    closed = sum(map(first.count, "[{")) == sum(map(first.count, "]}"))
    if not _DOCUMENT.match(whole) or (first.strip() and closed and whole[len(first) :][:99].strip("` \r\n")):
        return None
    if len(whole) > MAX_JSON_BYTES:
        limit = f"{MAX_JSON_BYTES / 1e6:g} MB"
        raise CosureError(f"it is JSON of over {limit}: save one object to a line, as `jq -c '.[]'` does")
    found, rest = _values(whole.lstrip(), re.compile(r"\A"))
    if not found or rest.strip("` \r\n\t"):
        return None
    records = _records(found[0])
    note = f"It is JSON with {plural(len(records), 'record')}, each of which counts as a line."
    return replace(text_of("".join(f"{_line(record)}\n" for record in records), note), decimal=".")


def _records(document: Any) -> list[Any]:
    """A list's members; or an object's, if they are alike; or those of its lists, or of its only object."""
    if isinstance(document, list):
        return _records(document[0]) if len(document) == 1 and isinstance(document[0], list) else document
    objects = {key: member for key, member in document.items() if isinstance(member, dict)}
    lists = {key: member for key, member in document.items() if isinstance(member, list)}
    flat = not any(isinstance(value, list) for member in objects.values() for value in member.values())
    if len(objects) == len(document) > 2 and flat:
        return [{"key": key} | record for key, record in objects.items()]
    if len(objects) == 1 and not lists:
        return _records(*objects.values())
    members = [member for values in lists.values() for member in values[:1]]
    if len(lists) == 1 and members and isinstance(members[0], dict):
        return _records(*lists.values())
    if len(set(map(len, lists.values()))) == 1 and not any(isinstance(m, dict | list) for m in members):
        return [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
    return [document]


def _line(record: Any) -> str:
    if isinstance(record, dict):
        return json.dumps(record, ensure_ascii=False)
    return "\t".join(
        " ".join(str(cell).split()) for cell in (record if isinstance(record, list) else [record])
    )
