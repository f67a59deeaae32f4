import warnings

import openpyxl
import pytest

from fourbar import FourBarWarning


@pytest.fixture(autouse=True)
def no_unasked_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error", FourBarWarning)
        yield


@pytest.fixture
def file(tmp_path):
    """Write text or bytes as they are, and give the path."""

    def write(content, name="data.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write


@pytest.fixture
def workbook(tmp_path):
    """Write sheets of rows, named by keyword, and give the path."""

    def write(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            sheet.sheet_state = "hidden" if name == "hidden" else "visible"
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return write
