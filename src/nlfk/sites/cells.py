"""Split a site's file into rows of cells, however it was saved."""

import csv
import re
import unicodedata
import zipfile
from collections import Counter
from pathlib import Path

from nlfk.errors import InputError
from nlfk.text import read_text, require_file

MAX_SITE_BYTES = 100_000_000
MAX_WORKBOOK_BYTES = 20_000_000  # unpacked

Row = tuple[int, list[str]]  # the line number, and the cells without their padding

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)


def read_rows(path: Path, max_bytes: int = MAX_SITE_BYTES) -> tuple[list[Row], bool]:
    """The rows that hold anything, from text or a workbook's first sheet.

    The flag says that only spaces part the cells, so that an empty cell leaves no trace.
    """
    require_file(path, max_bytes)
    if path.suffix.lower() == ".xlsx":
        table, spaced = list(enumerate(_sheet(path), start=1)), False
    else:
        lines = unicodedata.normalize("NFKC", read_text(path, max_bytes)).split("\n")
        table, spaced = _split(path, [line.replace("\N{MINUS SIGN}", "-") for line in lines])
    rows = []
    for line, raw in table:
        cells = [cell.strip() for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append((line, cells))
    if not rows:
        raise InputError(f"{path} is empty. Give a scatter table or an NDBC file.")
    return rows, spaced


def _split(path: Path, lines: list[str]) -> tuple[list[Row], bool]:
    sample = [line for line in lines[:400] if len(re.findall(r"\d", line)) > 1]
    counts = Counter(mark for line in sample for mark in "\t;|," if mark in line)
    delimiter = next((mark for mark in "\t;|," if counts[mark] > len(sample) / 2), None)
    # Commas that stand only inside numbers, between spaces, are decimal.
    if (
        delimiter == ","
        and sum(bool(re.search(r"\d +\d", line)) for line in sample) > len(sample) / 2
    ):
        delimiter = None
    if delimiter is None:
        return [(number, line.split()) for number, line in enumerate(lines, start=1)], True
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    try:
        return [(reader.line_num, cells) for cells in reader], False
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}. Close the quotes.") from None


def _sheet(path: Path) -> list[list[str]]:
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size <= MAX_WORKBOOK_BYTES:
            sheet = load_workbook(path, data_only=True).worksheets[0]
            if sheet.max_row * sheet.max_column <= MAX_WORKBOOK_BYTES:
                return [["" if cell is None else str(cell) for cell in row] for row in sheet.values]
    except (zipfile.BadZipFile, KeyError, ValueError, OSError) as error:
        raise InputError(f"{path} is not a workbook: {error}. Save it as CSV.") from None
    raise InputError(
        f"{path} unpacks past the limit of {MAX_WORKBOOK_BYTES / 1e6:.0f} MB. Save it as CSV."
    )


def number(cell: str) -> float | None:
    """The number in a cell, with a decimal point or comma; None if it holds anything else."""
    text = cell.replace(",", ".")
    return float(text) if _NUMBER.fullmatch(text) and abs(float(text)) < 1e300 else None
