"""A workbook reads as it looks. files/looks.xls and .ods are `workbook()`, saved by LibreOffice."""

import io
import zipfile
from pathlib import Path

import pytest
import xlsxwriter

import uqpipe
from uqpipe.tabular.dialect import Dialect

VALVE = Path(__file__).parents[2] / "studies" / "relief_valve.toml"
LOG = "tag,age,event 007,10,pass 007,20,fail 007,30,pass 12,15,pass 12,25,pass"


def workbook():
    book = xlsxwriter.Workbook(file := io.BytesIO())
    log, padded = book.add_worksheet("Log"), book.add_format({"num_format": "000"})
    log.merge_range("B1:E1", "Age", None)
    log.merge_range("B2:B3", "Tag", None)
    log.write_row("C3", ["Age", "Event", "Remark"])
    log.merge_range("B4:B6", 7, padded)
    log.merge_range("B7:B8", 12, None)
    log.write_column("C4", [10, 20, 30, 15, 25])
    log.write_column("D4", ["pass", "fail"])
    log.merge_range("D6:D8", "pass", None)
    log.write_formula("E4", "=NA()", None, "#N/A")

    intervals = book.add_worksheet("Intervals")
    for row, cells in enumerate([("lower", "upper"), (1, 2), (3,), (4,), (5,)]):
        intervals.write_row(row, 0, cells)
    intervals.write_formula("B3", "=NA()", None, "#N/A")
    intervals.write_formula("B5", "=1/0", None, "#DIV/0!")

    for title in ("Register", "Broken"):
        register = book.add_worksheet(title)
        register.write_row("A1", ["tag", "Ci", "Cr", "Co"])
        register.write_column("A2", [7, 8, 120], padded)
        register.merge_range("B2:B3", 900, None)
        register.merge_range("B4:C4", 1000, None)
    register.write_formula("D3", "=1/0", None, "#DIV/0!")

    formats, euros = book.add_worksheet("Formats"), book.add_worksheet("Euros")
    formats.write_row("A1", ["tag", "p (%)", "Ti", "Co"])
    formats.write_column("A2", ["A", "B"])
    euros.write_row("A1", ["tag", "Co"])
    euros.write("A2", "A")
    for sheet, cell, value, code in (
        (formats, "B2", 0.4, "0%"),
        (formats, "B3", 40, '0"%"'),
        (formats, "C2", 1.461, '0.0 "h"'),
        (formats, "C3", 1.5, "[h]:mm"),
        (formats, "D2", 20_000.25, '_("$"* #,##0_);_("$"* (#,##0);_("$"* "-"_)'),
        (formats, "D3", 30_000, '"$"#,##0,"k"'),
        (euros, "B2", 20_000, "[$€-407] #,##0.00"),
    ):
        sheet.write(cell, value, book.add_format({"num_format": code}))
    book.close()
    return file.getvalue()


@pytest.fixture(params=["xlsx", "xls", "ods"])
def content(request):
    saved = Path(__file__).with_name("files") / f"looks.{request.param}"
    return workbook() if request.param == "xlsx" else saved.read_bytes()


@pytest.fixture
def register(tmp_path):
    def load(content, sheet=None):
        (tmp_path / "r").write_bytes(content)
        return uqpipe.load_register(VALVE, tmp_path / "r", dialect=Dialect("--", sheet))

    return load


def test_merged_cells_count_in_every_row_and_an_error_elsewhere_does_no_harm(with_data, content):
    found = with_data(content, "data.sheet=Log").evidence.records
    assert found.digest == with_data(LOG).evidence.records.digest
    assert any("merged cells under Tag and Event" in note for note in found.notes)


def test_an_error_is_never_an_empty_cell(with_data, register, content):
    with pytest.raises(uqpipe.InputError) as raised:
        with_data(content, "data.sheet=Intervals")
    rows = {problem.key[-1]: problem.cause for problem in raised.value.problems}
    assert rows == {
        "3": "upper is the spreadsheet error #N/A",
        "5": "upper is the spreadsheet error #DIV/0!",
    }
    with pytest.raises(uqpipe.InputError, match=r"008 \(row 3\), inputs.Co: is the spread"):
        register(content, "Broken")


def test_a_register_keeps_its_zeros_and_its_merged_values(register, content):
    found = register(content, "Register")
    assert found.tags == ["007", "008", "120"]
    assert found.rows == [{"inputs.Ci": 900}] * 2 + [{"inputs.Ci": 1000, "inputs.Cr": 1000}]


@pytest.mark.parametrize("value", [0, ""])
def test_a_formula_that_was_never_calculated_is_refused(register, value):
    book = xlsxwriter.Workbook(file := io.BytesIO())
    sheet = book.add_worksheet()
    sheet.write_column("A1", ["tag", "A"])
    sheet.write("B1", "Ci")
    sheet.write_formula("B2", "=2*450", None, value)
    book.close()
    with pytest.raises(uqpipe.InputError, match="saved without its value"):
        register(file.getvalue())


@pytest.mark.parametrize(
    "text",
    [
        "lower,upper 1,#N/A",
        "lower;upper 1;#NV",
        "unit,age,event A,5,pass #REF!,9,fail",
        "unit,age,event,overhauled A,5,pass,#N/A",
        "unit,age,set,as_found A,5,10,#VALUE!",
        "time,event,service 5,1,steam 9,1,#N/A",
    ],
)
def test_an_error_that_was_exported_to_text_is_refused_once(with_data, text):
    where = ["data.where.service=steam"] if "service" in text else []
    with pytest.raises(uqpipe.InputError) as raised:
        with_data(text, *where)
    (problem,) = raised.value.problems
    assert "is the spreadsheet error #" in problem.cause


def test_a_stray_cell_far_away_is_refused_before_it_fills_the_memory(with_data):
    book = xlsxwriter.Workbook(xlsx := io.BytesIO())
    sheet = book.add_worksheet()
    sheet.write("A1", "time")
    sheet.write("XFD1000000", "stray")
    book.close()
    with zipfile.ZipFile(ods := io.BytesIO(), "w") as archive:
        archive.writestr(
            "content.xml",
            '<t:table xmlns:t="urn:oasis:names:tc:opendocument:xmlns:table:1.0">'
            '<t:table-row t:number-rows-repeated="999999"/><t:table-row>'
            '<t:table-cell t:number-columns-repeated="1000"/><t:table-cell><p/></t:table-cell>'
            "</t:table-row></t:table>",
        )
    for file in (xlsx, ods):
        with pytest.raises(uqpipe.InputError, match="too large to open"):
            with_data(file.getvalue())


def test_a_format_that_says_what_a_number_means_is_applied(register, content):
    assert register(content, "Formats").rows == [
        pytest.approx({"inputs.p": 0.4, "inputs.Ti": 1.461 / 730.5, "inputs.Co": 20_000.25}),
        pytest.approx({"inputs.p": 0.4, "inputs.Ti": 36 / 730.5, "inputs.Co": 30_000}),
    ]
    with pytest.raises(uqpipe.InputError, match='"€20000" has a unit or a currency'):
        register(content, "Euros")


def test_a_hidden_sheet_is_read_only_when_named(with_data):
    book = xlsxwriter.Workbook(file := io.BytesIO())
    for title, time in (("Data", 5), ("Example", 9)):
        sheet = book.add_worksheet(title)
        sheet.write_column("A1", ["time", time])
    sheet.hide()
    book.close()
    for sets, time in (([], 5), (["data.sheet=Example"], 9)):
        assert with_data(file.getvalue(), *sets).evidence.records.rows.oldest == time


def formatted(*columns):
    """A sheet from columns of (header, number format, values)."""
    book = xlsxwriter.Workbook(file := io.BytesIO())
    sheet = book.add_worksheet()
    for k, (header, code, values) in enumerate(columns):
        sheet.write_column(0, k, [header, *values], book.add_format({"num_format": code}))
    book.close()
    return file.getvalue()


@pytest.mark.parametrize(
    ("code", "sets"),
    [
        ('0.0 "months"', ["data.decimal=,"]),
        ('[<1]0.00" d";0" mo"', []),
        ('0 "Monate"', ["data.time_unit=month"]),
    ],
)
def test_a_format_never_changes_a_number_that_it_only_dresses(with_data, code, sets):
    content = formatted(
        ("time", code, [1.125, 20, 30]),
        ("event", "00", [1, 0, 1]),
        ("count", '0 "pcs"', [2, 3, 4]),
        ("area", "00", [7, 12, 5]),
    )
    found = with_data(content, "data.where.area=[7, 12]", *sets).evidence.records
    assert (found.rows.lower.tolist(), found.tally.units) == ([1.125, 20], 5)


def test_an_unknown_unit_and_a_merged_count_are_refused(with_data):
    with pytest.raises(uqpipe.InputError, match="in a unit that is not known"):
        with_data(formatted(("time", '0 "Std"', [5])))
    book = xlsxwriter.Workbook(file := io.BytesIO())
    sheet = book.add_worksheet()
    sheet.write_column("A1", ["time", 1, 2])
    sheet.write("B1", "count")
    sheet.merge_range("B2:B3", 5, None)
    book.close()
    with pytest.raises(uqpipe.InputError, match='merged cells under "count"'):
        with_data(file.getvalue())
