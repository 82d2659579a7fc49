"""An xlsx workbook as tab-separated text. A row is a line."""

import io
import warnings
import zipfile
from datetime import timedelta
from typing import Any

from ..._errors import CosureError
from ..notation.numbers import is_number
from .lines import Text, text_of

MAX_UNPACKED_BYTES = 200_000_000


def sheet_as_text(data: bytes, wanted: str | int | None, column: str) -> Text:
    """The sheet of that name or number, or else the only one with numbers, or with that column."""
    sheets, hidden = _read_sheets(data)
    if wanted is None:
        found = [name for name, rows in sheets.items() if name not in hidden and _has_numbers(rows)]
        tops = {name: "\n".join(sheets[name][:50]).casefold() for name in found if not column.isdecimal()}
        found = [name for name, top in tops.items() if column.casefold() in top] or found
        if not found:
            raise CosureError("no sheet holds numbers: if they are formulas, open the workbook and save it")
        if len(found) > 1:
            raise CosureError(f"several sheets hold numbers; choose one with --sheet: {', '.join(found)}")
        wanted = found[0]
    names = {str(at): name for at, name in enumerate(sheets, 1)} | {name.casefold(): name for name in sheets}
    if not (sheet := names.get(str(wanted).casefold())):
        raise CosureError(f"there is no sheet {str(wanted)!r}; choose from: {', '.join(sheets)}")
    tabs = max((row.count("\t") for row in sheets[sheet]), default=0)
    _check_size(tabs * len(sheets[sheet]))
    text = "".join(row + "\t" * (tabs - row.count("\t")) + "\n" for row in sheets[sheet])
    return text_of(text, *[f"Took the sheet {sheet!r}."] * (len(sheets) > 1))


def _has_numbers(rows: list[str]) -> bool:
    return sum(row[-1:].isdigit() or any(map(is_number, row.split("\t"))) for row in rows[:2000]) > 1


def _check_size(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise CosureError(f"the workbook unpacks to over {MAX_UNPACKED_BYTES / 1e6:g} MB: save it as CSV")


def _read_sheets(data: bytes) -> tuple[dict[str, list[str]], set[str]]:
    import openpyxl

    try:
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if not any(member.filename.startswith("xl/") for member in members):
            raise CosureError("it is a zip archive or an OpenDocument file: save it as xlsx or CSV")
        _check_size(sum(member.file_size for member in members))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which do not matter here.
            sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
            hidden = {sheet.title for sheet in sheets if sheet.sheet_state != "visible"}
            return {sheet.title: _rows(sheet) for sheet in sheets}, hidden
    except CosureError:
        raise
    except Exception as error:  # openpyxl lets through whatever zipfile, zlib and its XML parser raise.
        raise CosureError(f"the workbook is damaged ({error}): save it again, as xlsx or CSV") from error


def _rows(sheet: Any) -> list[str]:
    sheet.reset_dimensions()  # Some programs declare a size of one cell.
    rows = zip(range(1 << 20), sheet.iter_rows(values_only=True), strict=False)  # Excel's own limit.
    return ["\t".join(map(_text, row)).rstrip("\t") for _, row in rows]


def _text(value: Any) -> str:
    if isinstance(value, float):
        text = repr(value)
        return f"{text}0" if text[-4:-3] == "." and text[-3:].isdigit() else text  # 1.234 is never 1234.
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return "" if value is None else " ".join(str(value).replace('"', "'").split())
