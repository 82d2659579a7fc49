"""Stage 1: whatever a file holds, as clean and numbered lines of text."""

import re
from dataclasses import replace

import numpy as np

from ..._decoding import decode
from ..._errors import CosureError
from ..options import Options
from ..source import MAX_LINE_BYTES, ZIP, too_long
from .lines import Text, text_of
from .objects import document_lines
from .titles import with_titles
from .workbook import sheet_as_text

_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook: save it as xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip: unpack it first",
    b"\xfd7zXZ": "compressed with xz: unpack it first",
    b"%PDF-": "a PDF document: export the readings as CSV",
    b"{\\rtf": "rich text: save it as plain text",
    b"\x93NUMPY": "a numpy array: load it, and pass the array to cosure_host.analyze",
}
_CONTROL = re.compile("[\x01-\x08\x0e-\x1a\x1c-\x1f\ue000-\uf8ff]")


def as_text(data: bytes, options: Options) -> Text:
    """A workbook's rows and a JSON document's records become lines, so that one reader serves all."""
    if data.startswith(ZIP):
        text = sheet_as_text(data, options.sheet, options.name)
    elif options.sheet is not None:
        raise CosureError("it is not a workbook: leave out --sheet")
    else:
        decoded = _decoded(data, options.encoding)
        text = document_lines(decoded) or _within_limit(text_of(decoded))
    numbers = np.arange(text.lines.size)
    text = replace(text, chosen=(numbers >= options.first) & (numbers <= (options.last or numbers[-1])))
    return text if options.pool else with_titles(text)


def _decoded(data: bytes, encoding: str | None) -> str:
    for magic, what in _NOT_TEXT.items():
        if data.startswith(magic):
            raise CosureError(f"it is {what}")
    try:
        text = data.decode(encoding, "replace") if encoding else decode(data)
    except (LookupError, UnicodeError):
        raise CosureError(f"there is no encoding {encoding!r}: try cp1250, cp1251 or utf-16") from None
    start = text[: 1 << 16]
    if len(_CONTROL.findall(start)) > max(40, len(start) / 20):
        raise CosureError("it is a binary file, not text: export the readings as CSV")
    # Single zero bytes are those of UTF-16 with no mark; runs of them are what a power cut leaves on a card.
    return re.sub("\0{4,}", " ", text).replace("\0", "") if "\0" in text else text


def _within_limit(text: Text) -> Text:
    for number in np.flatnonzero(np.strings.str_len(text.lines) > MAX_LINE_BYTES):
        if not text.lines[number].lstrip().startswith(("[{", "{")):
            raise CosureError(too_long(int(number), MAX_LINE_BYTES))
    return text
