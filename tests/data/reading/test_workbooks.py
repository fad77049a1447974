import datetime
import io
import zipfile

import openpyxl
import pytest

from floorline.data.reading import ReadOptions, files, read_columns
from floorline.errors import FloorlineError
from floorline.progress import Progress
from tests.data.reading.typed_files import columns, days, read


def workbook(**sheets):
    """Each sheet is its rows, which start in cell C3."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row, cells in enumerate(rows, start=3):
            for column, value in enumerate(cells, start=3):
                sheet.cell(row, column, value)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def archive(members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as packed:
        for name, text in members.items():
            packed.writestr(name, text)
    return stream.getvalue()


PRICES = [
    ["Date", "A", "B"],
    [datetime.date(2020, 1, 2), 1.234, "1.000,5"],
    [datetime.datetime(2020, 1, 3, 16), 0.1 + 0.7, "#N/A N/A"],
    ["6 Jan 2020", 1e-7, 2.125],
]


def test_the_sheet_with_the_table_is_found_and_true_numbers_ignore_the_locale():
    table = read(workbook(Empty=[], Cover=[["Version", 2]], Prices=PRICES))
    assert days(table) == "2020-01-02 2020-01-03 2020-01-06"
    assert columns(table) == {"A": [1.234, 0.1 + 0.7, 1e-7], "B": [1000.5, None, 2.125]}
    assert (table.sheets, table.detected.sheet) == (("Empty", "Cover", "Prices"), "Prices")
    assert table.source_rows.tolist() == [4, 5, 6]


def test_a_sheet_can_be_chosen_and_errors_use_its_own_letters():
    content = workbook(Prices=PRICES, Other=[["X"], [1], [2], ["oops"], [3]])
    with pytest.raises(FloorlineError, match="sheet “Other”, row 6, column C"):
        read(content, sheet="Other")
    with pytest.raises(FloorlineError, match=r"no sheet “Rates”. It has “Prices” and “Other”"):
        read(content, sheet="Rates")


def test_a_text_file_pasted_into_one_column_is_split():
    table = read(workbook(S=[["Date,A"], ["2020-01-02,1.5"], ["2020-01-03,2.5"]]))
    assert (columns(table), table.source_rows.tolist()) == ({"A": [1.5, 2.5]}, [4, 5])


def test_open_document():
    cell = '<table:table-cell office:value-type="{0}" office:{1}value="{2}"/>'
    rows = "".join(
        f"<table:table-row>{cell.format('date', 'date-', day)}{cell.format('float', '', value)}"
        "</table:table-row>"
        for day, value in (("2020-01-02", 1.234), ("2020-01-03", 2))
    )
    content = archive(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f'<office:document-content><table:table table:name="S">{rows}'
            "</table:table></office:document-content>",
        }
    )
    table = read(content)
    assert (days(table), columns(table)) == ("2020-01-02 2020-01-03", {"Column B": [1.234, 2]})


def test_an_archive_of_one_file_is_opened():
    assert columns(read(archive({"a.csv": "A\n1\n2\n"}))) == {"A": [1, 2]}
    with pytest.raises(FloorlineError, match="Unpack it"):
        read(archive({"a.csv": "", "b.csv": ""}))


def test_a_workbook_past_the_limits_is_refused_before_it_is_loaded(monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(stream := io.BytesIO())
    with pytest.raises(FloorlineError, match="cells or more"):
        read(stream.getvalue())
    monkeypatch.setattr(files, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(FloorlineError, match="unpacks to"):
        read(workbook(Prices=PRICES))


def test_records_keep_their_text_and_their_rows():
    text = (
        "Block at year end\n\nPolicy;Sex;Issued;Fund\n007;M;;1.000,5\nA2;F;31.01.2020;20\nTotal;;;9"
    )
    table = read_columns(text.encode(), "p.csv", ReadOptions(), Progress())
    assert tuple(column.heading for column in table.columns) == ("Policy", "Sex", "Issued", "Fund")
    assert (table.titles, table.source_rows.tolist()) == (("Block at year end",), [4, 5])
    assert table.find("policy").texts == ["007", "A2"]
    assert table.numbers(table.find("D")).values.tolist() == [1000.5, 20]
    assert table.dates(table.find("Issued")).values.tolist() == [None, datetime.date(2020, 1, 31)]


def test_a_workbooks_own_error_values_are_listed():
    rows = [["Date", "A"], *([datetime.date(2020, 1, day), day + 0.5] for day in range(1, 9))]
    rows[2][1], rows[8][1] = "#DIV/0!", "#NAME?"
    table = read(workbook(**{"Cover": [["Version", "#REF!"]], "P & L": rows}))
    assert columns(table) == {"A": [1.5, None, 3.5, 4.5, 5.5, 6.5, 7.5, None]}
    assert any("#DIV/0!" in note and "#NAME?" in note for note in table.notes)
