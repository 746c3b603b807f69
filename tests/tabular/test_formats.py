"""Registers as spreadsheets and maintenance systems save them, with their number formats."""

import io
import zipfile

import pytest
import xlsxwriter
from pytest import approx

import uqpipe
from tests.conftest import ROOT
from tests.data.conftest import CASES, refusal
from tests.tabular.test_workbooks import formatted

VALVE = ROOT / "studies" / "relief_valve.toml"


def case(name):
    return uqpipe.load_register(VALVE, CASES / "registers" / name)


@pytest.fixture
def register(tmp_path):
    def load(content):
        (tmp_path / "r").write_bytes(content if isinstance(content, bytes) else content.encode())
        return uqpipe.load_register(VALVE, tmp_path / "r")

    return load


@pytest.mark.parametrize(
    ("name", "tags", "first"),
    [
        ("hours_scientific.xlsx", ["V1", "V2"], {"inputs.alpha": 48.8843}),
        ("hours_scientific.ods", ["V1", "V2"], {"inputs.alpha": 48.8843}),
        ("days_conditional.xlsx", ["V1", "V2"], {"inputs.alpha": 1173.22}),
        ("tag_format.xlsx", ["10-PSV-101", "10-PSV-102"], {"inputs.alpha": 35_710}),
        ("far_blank_cell.xlsx", ["V1"], {"inputs.alpha": 3000}),
        ("mhtml.xls", ["V1"], {"inputs.alpha": 3000}),
        ("list_report.txt", ["V1"], {"inputs.alpha": 3000}),
        ("several_tag_columns.csv", ["PSV-1", "PSV-2"], {}),
        ("tag_and_process_unit.csv", ["PSV-1", "PSV-2"], {"inputs.Ci": 900}),
    ],
)
def test_each_case_is_read(name, tags, first):
    found = case(name)
    assert (found.tags, found.rows[0]) == (tags, approx(first, rel=5e-6))


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("euros_scientific.xlsx", '"20 €" has a unit or a currency that does not fit; likewise V2'),
        ("error_as_zero.ods", "V1 (row 2), inputs.Co: is the spreadsheet error Err:502"),
        ("error_in_Sheet1.xlsx", "V1 (row 2), inputs.alpha: is the spreadsheet error #N/A"),
    ],
)
def test_each_bad_case_is_refused(name, words):
    assert words in refusal(case, name)


def as_ods(header, value, text):
    """A register of one tag, whose cell has this value and is displayed as `text`."""

    def cell(kind, text):
        return f"<t:table-cell {kind}><x:p>{text}</x:p></t:table-cell>".replace("<t:", "<table:")

    names = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    word, number = 'office:value-type="string"', f'office:value-type="float" office:value="{value}"'
    rows = cell(word, "tag") + cell(word, header), cell(word, "A") + cell(number, text)
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    body = body.replace("</t:", "</table:").replace("x:p>", "text:p>")
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {names}><office:body><office:spreadsheet>"
            f'<table:table table:name="S">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return file.getvalue()


@pytest.mark.parametrize("kind", ["xlsx", "ods"])
@pytest.mark.parametrize(
    ("header", "code", "value", "shown", "expected"),
    [
        ("alpha", '##0.0E+0 "days"', 3043.75, "3.0E+3 days", 100),
        ("alpha", '# ?/? "years"', 2.5, "2 1/2 years", 30),
        ("alpha", '# ??/16" yr"', 2.5, "2  8/16 yr", 30),
        ("alpha", r"0.0\ \y\r", 2.5, "2.5 yr", 30),
        ("alpha", '[Red][<24]0 "months";[Blue]0.0 "years"', 30, "30.0 years", 360),
        ("alpha", '[<24]0 "months";0.0 "years"', 12, "12 months", 12),
        ("alpha", '[>=100]0" h";[>=10]0" d";0" yr"', 2, "2 yr", 24),
        ("alpha", 'General" years";-General;"none";@', 2, "2 years", 24),
        ("alpha", '#\\ ##0" days"_)', 3043.75, "3 044 days", 100),
        ("alpha", '0 "yrs".', 2, "2 yrs.", 24),
        ("alpha", '0" a;b"', 2, "2 a;b", "does not fit"),
        ("alpha", '0" h "00', 1230, "12 h 30", "is not a number"),
        ("alpha", '0.0," h"', 35_710, "35.7 h", "shows thousands or millions"),
        ("Co", '"$"0.0,,"M"', 1_500_000, "$1.5M", 1_500_000),
        ("Co", "#,##0,", 30_000, "30", 30_000),
        ("Co (k$)", "#,##0,", 30_000, "30", "shows thousands or millions"),
        ("Co", '0.0, "k€"', 30_000, "30.0 k€", "does not fit"),
        ("Co", '[>999]0.0E+00 "£";0', 30_000, "3.0E+04 £", "does not fit"),
        ("Co", '0 "k$"', 30, "30 k$", 30_000),
        ("Cr", '"$"#,##0;("$"#,##0);"-"', 0, "-", 0),
        ("Ci", "0.00E+00", 450, "4.50E+02", 450),
    ],
)
def test_a_format_is_read_by_its_grammar(register, kind, header, code, value, shown, expected):
    content = formatted(("tag", "@", ["A"]), (header, code, [value]))
    content = content if kind == "xlsx" else as_ods(header, value, shown)
    if isinstance(expected, str):
        assert expected in refusal(register, content)
    else:
        assert list(register(content).rows[0].values()) == [approx(expected)]


@pytest.mark.parametrize(
    ("code", "value", "tag"),
    [
        ('"PSV "000', 7, "PSV 007"),
        ('000"A"', 12, "012A"),
        (r"00\-000\-00", 1020304, "10-203-04"),
        ('0"-RV-"0000', 120045, "12-RV-0045"),
        ('"10-PSV-"000', 101, "10-PSV-101"),
        ("000 000", 1002, "001 002"),
        ("00-00", 102, "01-02"),
    ],
)
def test_a_tag_is_as_it_is_shown(register, code, value, tag):
    assert register(formatted(("tag", code, [value]))).tags == [tag]


def test_a_word_in_place_of_a_number_is_read_as_that_word(with_data):
    content = formatted(("time", "0", [4, 9]), ("result", '[=1]"failed";"running"', [1, 0]))
    assert with_data(content).evidence.records.rows.upper.tolist() == [4, float("inf")]


def test_a_value_far_out_on_another_sheet_stops_nobody(register):
    book = xlsxwriter.Workbook(file := io.BytesIO())
    book.add_worksheet("Tags").write_column("A1", ["tag", "A"])
    notes = book.add_worksheet("Notes")
    notes.write("A1", "x")
    notes.write("XFD1000000", "stray")
    book.close()
    found = register(file.getvalue())
    assert (found.tags, "Notes is too large to open" in found.warnings[0]) == (["A"], True)


PAGE = """<html><body><table><tr><td>Printed on Monday</table>
<table><tr><th>Tag<th>Ci<th>Cr
<tr><td>A&amp;B<td rowspan=2><b>1,200.50</b><td>&nbsp;
<tr><td>&#196;<br>2<td>70</table>"""
ARCHIVE = f"""MIME-Version: 1.0
Content-Type: multipart/related; boundary="x"

--x
Content-Type: text/html
Content-Transfer-Encoding: quoted-printable

{PAGE.replace("=", "=3D")}
--x--
"""
LIST = """21.12.2026  List  1
---------------
| Tag | Ci | Cr |
|-----+----+----|
| A&B | 1,200.50 | |
---------------
21.12.2026  List  2
| Tag | Ci | Cr |
| Ä 2 | 1,200.50 | 70 |
"""


@pytest.mark.parametrize("text", [PAGE, ARCHIVE, LIST], ids=["page", "archive", "list"])
def test_what_maintenance_systems_export(register, text):
    found = register(text)
    assert found.tags == ["A&B", "Ä 2"]
    assert found.rows == [{"inputs.Ci": 1200.5}, {"inputs.Ci": 1200.5, "inputs.Cr": 70}]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('<?xml version="1.0"?><Workbook><Worksheet><Table/>', "save it as xlsx or CSV"),
        (LIST + "| C | 12", "row 10 is cut short"),
        ("Valve Tag,PSV Tag\nA,B", 'several columns of tags: "Valve Tag" and "PSV Tag"'),
    ],
)
def test_what_cannot_be_read_says_why(register, text, words):
    assert words in refusal(register, text)


def test_renaming_the_right_column_to_tag_settles_it(register):
    assert register("Valve Tag,tag\nA,B").tags == ["B"]
