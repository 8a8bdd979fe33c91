"""An XLSX workbook's sheets as tab-separated text, so that they take the same way in as every other table."""

from __future__ import annotations

import csv
import datetime
import io
import warnings
from decimal import Decimal

from drivers.errors import InputError
from drivers.language import _

MOST_ROWS, MOST_CELLS = 500_000, 5_000_000
_EXCEL_DAY_ZERO = datetime.datetime(1899, 12, 30)


def sheets_of(data: bytes, name: str) -> list[tuple[str, bytes]]:
    """Those that are visible and hold something. Each line is the sheet's row of the same number."""
    import openpyxl

    sheets, cells = [], 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of styles and extensions, which do not matter here
        values, formulas = (openpyxl.load_workbook(io.BytesIO(data), True, data_only=only) for only in (True, False))
        for sheet, source in zip(values.worksheets, formulas.worksheets, strict=True):
            text = io.StringIO()
            writer = csv.writer(text, delimiter="\t", lineterminator="\n")
            sheet.reset_dimensions()
            source.reset_dimensions()
            for row, typed in zip(sheet.values, source.values, strict=True) if sheet.sheet_state == "visible" else ():
                cells += max(len(row), MOST_CELLS // MOST_ROWS)
                if cells > MOST_CELLS:
                    cause = _(
                        "The workbook is over the limit of {most_rows} rows or {most_cells} cells.",
                        most_rows=MOST_ROWS,
                        most_cells=MOST_CELLS,
                    )
                    raise InputError(name, cause, _("Split it."))
                # A formula that no spreadsheet has computed yet must not pass for an empty cell.
                writer.writerow(
                    _text(formula if value is None else value) for value, formula in zip(row, typed, strict=True)
                )
            if text.getvalue().strip('\t\n"'):
                sheets.append((f"{name}/{sheet.title}", text.getvalue().encode()))
    return [(name, sheets[0][1])] if len(sheets) == 1 else sheets


def _text(value: object) -> str:
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(_EXCEL_DAY_ZERO, value) - _EXCEL_DAY_ZERO
    if isinstance(value, datetime.timedelta):
        # Typing 124:27:30 makes a duration.
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, float):
        text = format(Decimal(f"{value:.15g}"), "f")
        # With three decimals, the point could be taken to part thousands.
        return text + "0" if len(text.partition(".")[2]) == 3 else text
    return "" if value is None else " ".join(str(value).split())
