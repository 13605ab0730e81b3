"""Workbooks of Excel and OpenDocument, read by calamine."""

import datetime
import io
import re
import zipfile
from contextlib import suppress
from typing import Any
from xml.sax.saxutils import unescape

import numpy as np

from ....errors import DataError, listing
from ....text import plural
from ..columns import Cells, cell_text, from_values, tidy
from ..files import ZIP
from ..limits import check_limit
from .header import IsName, Row, find_header

HEAD_ROWS = 100
# calamine gives a blank for both of these.
NO_VALUE = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f(?:[^>]*/>|[^<]*</f>)(?:<v\s*/>|<v></v>)?</c>')
ERROR_VALUE = re.compile(rb'<c r="(\w+)"[^>]*t="e"')


def read_workbook(content: bytes, name: str, is_name: IsName) -> Cells:
    import python_calamine as calamine

    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        listed = [each for each in book.sheets_metadata if each.typ == calamine.SheetTypeEnum.WorkSheet]
        hidden = {each.name for each in listed if each.visible != calamine.SheetVisibleEnum.Visible}
        sheets = [book.get_sheet_by_name(each.name) for each in listed]
        sheet = max(
            sheets, key=lambda each: (each.height > 0, each.name not in hidden, each.height * each.width)
        )
        check_limit("cells", sheet.total_height * sheet.total_width, name)
        rows = sheet.to_python(skip_empty_area=False)
    except DataError:
        raise
    except (calamine.CalamineError, ValueError, OverflowError) as error:
        raise DataError(
            f"{name} is no readable workbook ({error}). Save it again as .xlsx, without a password."
        ) from error
    warnings, day_zero = _hidden_facts(content, sheet.name, name)
    titles = {
        each.name: repr(each.name) + " (hidden)" * (each.name in hidden) for each in sheets if each.height
    }
    if len(titles) > 1 or sheet.name in hidden:
        own = titles.pop(sheet.name, sheet.name)
        others = f", and not {listing(titles.values())}" if titles else ""
        warnings.append(f"{name}: read the sheet {own}{others}. The largest visible one with cells is taken.")
    with suppress(calamine.CalamineError):  # it cannot tell those of an .ods
        _fill_merged(rows, sheet.merged_cell_ranges or ())
    rows = [row[sheet.start[1] :] for row in rows] if sheet.start else []
    first, header = _header(rows, name, is_name)
    columns = list(zip(*rows[first:], strict=True)) or [()] * len(rows[0])
    return Cells(
        [str(at) for at in range(len(columns))] if header is None else header,
        [from_values(_with_dates(column, day_zero)) for column in columns],
        1 + np.arange(first, len(rows)),
        "a workbook",
        headless=header is None,
        warnings=tuple(warnings),
        facts={"day_zero": day_zero, "place": "row"},
    ).without_blank_rows()


def _fill_merged(rows: list[list[Any]], ranges: Any) -> None:
    """A cell that is merged down stands in each of its rows."""
    for (top, left), (bottom, _) in ranges:
        for row in rows[top + 1 : bottom + 1]:
            if left < len(row):
                row[left] = rows[top][left]


def _header(rows: list[list[Any]], name: str, is_name: IsName) -> tuple[int, list[str] | None]:
    filled = []
    for at, row in enumerate(rows):
        texts = [tidy(" ".join(cell_text(cell).splitlines())) for cell in row]
        if any(texts):
            is_comment = texts[0].startswith(("#", "%")) and not any(texts[1:])
            filled.append((at, Row(texts, is_comment)))
        if len(filled) == HEAD_ROWS:
            break
    if not filled:
        raise DataError(f"{name} is empty. It needs a header and at least one row.")
    count, header = find_header([row for _, row in filled], len(rows[0]), is_name)
    return filled[count - 1][0] + 1 if count else 0, header


def _with_dates(column: Any, day_zero: datetime.datetime) -> Any:
    """Among dates, a number is a date that has lost its format."""
    n_dates = sum(isinstance(cell, datetime.date) for cell in column)
    if 2 * n_dates < len(column):
        return column
    return [
        day_zero + datetime.timedelta(seconds=round(cell * 86400))
        if type(cell) in (int, float) and 10_000 < cell < 100_000
        else cell
        for cell in column
    ]


def _hidden_facts(content: bytes, title: str, name: str) -> tuple[list[str], datetime.datetime]:
    """What calamine does not tell: warnings of cells without a value, and the date of day number 0."""
    book = sheet = b""
    if content.startswith(ZIP):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if "xl/workbook.xml" in archive.namelist():
                book = archive.read("xl/workbook.xml")
                sheet = _sheet_xml(archive, book.decode(errors="replace"), title)
        from_1904 = bool(re.search(rb'date1904="(1|true)"', book))
    else:  # the records Date1904 and CalcPrecision of .xls
        from_1904 = b"\x22\x00\x02\x00\x01\x00\x0e\x00\x02\x00" in content
    warnings = []
    for pattern, problem, way_out in (
        (NO_VALUE, "a formula but no stored value", "Open the workbook in a spreadsheet and save it"),
        (ERROR_VALUE, "an error such as #N/A", "Mend them if they matter"),
    ):
        if found := [cell.decode() for cell in pattern.findall(sheet)]:
            warnings.append(
                f"{name}: {plural(len(found), 'cell')} with {problem} read as blank: {listing(found, 3)}. {way_out}."
            )
    return warnings, datetime.datetime(1904, 1, 1) if from_1904 else datetime.datetime(1899, 12, 30)


def _sheet_xml(archive: zipfile.ZipFile, book: str, title: str) -> bytes:
    links = archive.read("xl/_rels/workbook.xml.rels").decode(errors="replace")
    ids = [tag.get("id") for tag in _tags("sheet", book) if tag.get("name") == title]
    paths = [tag.get("Target", "") for tag in _tags("Relationship", links) if tag.get("Id") in ids]
    members = [each for each in archive.namelist() for path in paths if each in (f"xl/{path}", path[1:])]
    return archive.read(members[0]) if members else b""


def _tags(tag: str, xml: str) -> list[dict[str, str]]:
    """The attributes of each element of this name."""
    return [
        {
            key: unescape(value, {"&quot;": '"', "&apos;": "'"})
            for key, value in re.findall(r'(\w+)="([^"]*)"', each)
        }
        for each in re.findall(rf"<(?:\w+:)?{tag}\s[^>]*>", xml)
    ]
