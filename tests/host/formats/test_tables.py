import codecs
import zipfile
from datetime import UTC, datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fidox.errors import InputError
from fidox.formats.tables import read_table, read_text, write_table

PLAIN = "compound,amount\ncafé acid,1.5\nhexane,-1234.25\n"


@pytest.fixture
def table(tmp_path):
    def read(content, **options):
        path = tmp_path / "in.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, **options)

    return read


@pytest.mark.parametrize("expect", [(), ("compound", "amount")])
@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.rstrip(),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("\n", ",,\n") + ",,,\n",
        PLAIN.replace("\n", "\n\n"),
        PLAIN.replace(",", " , "),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", ";"),
        PLAIN.replace(",", "|"),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace("-", "\u2212"),
        PLAIN.replace("compound,amount", " Compound ,AMOUNT (µg/m3)"),
        PLAIN.replace("amount\n", "amount\n,(ppb)\n"),
        PLAIN.replace("hexane", '# 2" column, new\ncompound,amount\nhexane'),
        "Standards of 3 May\n\n" + PLAIN,
        "sep=;\n" + PLAIN.replace(",", ";"),
        'compound,amount\n"café acid","1,5"\nhexane,"-1234,25"\n',
        'compound,amount\ncafé acid,1.5\nhexane,"-1,234.25"\n',
        "compound;amount\ncafé acid;1,5\nhexane;-1.234,25\n",
        "compound;amount\ncafé acid;1,5\nhexane;-1\u202f234,25\n",
        'compound   amount\n"café acid"  1.5\nhexane   -1234.25\n',
        *(PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")),
    ],
)
def test_ordinary_spellings_give_the_same_table(table, content, expect):
    read = table(content, expect=expect)
    assert len(read.columns) == 2
    assert read.texts(read.require("compound")) == ["café acid", "hexane"]
    assert read.numbers(read.require("amount")).tolist() == [1.5, -1234.25]


def test_a_guessed_code_page_is_noted(table):
    names = ["уксусная кислота", "муравьиная кислота", "бензол и толуол"]
    read = table(("name,n\n" + "".join(f"{name},1\n" for name in names)).encode("cp1251"))
    assert read.texts("name") == names
    assert "1251" in read.notes[0]


def test_one_stray_byte_spoils_one_character(table):
    assert table("name\nβ-pinène\n".encode() + b"a\xffb\n").texts("name") == ["β-pinène", "a\ufffdb"]


def test_a_percentage_is_another_column(table):
    assert table("Area %,Area\n1,2\n").find("area") == "Area"


def test_one_column(table):
    assert table("name\nacetic acid\nformic acid\n").texts("name") == ["acetic acid", "formic acid"]
    assert table("area\n1,5\n22,25\n").numbers("area").tolist() == [1.5, 22.25]


def test_hash_signs_in_data_are_not_comments(table):
    assert table("name,n\n#1,5\nC#C,6\n").texts("name") == ["#1", "C#C"]


def test_other_columns_settle_thousands(table):
    assert table("mw;rf\n58,1;11.984\n").numbers("rf").tolist() == [11984]
    assert table("mw\trf\n58.1\t11,984\n").numbers("rf").tolist() == [11984]
    assert table("mw\trf\n58,1\t11,984\n").numbers("rf").tolist() == [11.984]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("title\n\na,b\n1,2\n\n3,oops\n", r"in.csv, line 6, column 'b': 'oops' is not a number"),
        ('a,b\n"two\nlines",2\nx,\n', "line 4, column 'b'.*blank"),
        ("a,b\n1,inf\n2,3\n", "line 2.*'inf'"),
        ("a,b\n1,1e999\n", "too large"),
        ("a,b\n1,2\n1,1_0\n", "line 3.*not a number"),
        ('a,b\nx,"1,234"\n', "decimal or thousands"),
        ("a;b\nx;1,5\ny;2.5\nz;3,5\n", "line 3.*decimal mark"),
        ("a,b\nx,1\ny,2,5\n", "line 3.*beyond"),
        ('a,b\n"x,1\ny,2\n', "line 2: a quote is never closed"),
        ("a,c\n1,2\n", "needs a column 'b'; its columns are 'a', 'c'"),
        ("b,b\n1,2\n", "rename one"),
        ("\n \n", "is empty"),
        (b"a,b\n1,2\n\0\0\0", "truncated"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        (codecs.BOM_UTF16_LE + b"a\0b", "truncated"),
        (b"PK\x03\x04 and no more", "not an xlsx workbook"),
        pytest.param("1," * 2000 + "\n", "limit of 1000 columns", id="wide"),
        pytest.param("x" * 200_000, "not a table", id="long"),
    ],
)
def test_bad_tables_are_refused_by_place_and_cause(table, content, message):
    with pytest.raises(InputError, match=message):
        table(content).numbers("b")


def test_blanks(table):
    values = table("a,b\n1,\n2,NA\n3,7\n4\n").numbers("b", allow_blank=True)
    np.testing.assert_array_equal(values, [np.nan, np.nan, 7, np.nan])


def test_line_numbers_hold_far_into_a_big_file(table):
    rows = "".join(f"{row},{row}.5\n" for row in range(60_000))
    read = table("a,b\n" + rows + "\n# pause\n" + rows + "7,x\n")
    assert read.numbers("a").sum() == 59_999 * 60_000 + 7
    with pytest.raises(InputError, match="line 120004,"):
        read.numbers("b")


@pytest.mark.parametrize(
    "text",
    [
        "2024-03-17T14:05:00Z",
        "2024-03-17 15:05+01:00",
        "2024-03-17 14:05:00 UTC",
        "2024/3/17 14:05",
        "17.03.2024 14:05",
        "17/03/24 14:05:00",
        "3/17/2024 2:05 PM",
        "17-Mar-24 14:05",
        "March 17, 2024 2:05 pm",
        "Sun, 17 Mar 2024 09:05:00 -0500",
        "45368.586805556",
    ],
)
def test_date_spellings(table, text):
    assert table(f"when;n\n{text};1\n").times("when") == [datetime(2024, 3, 17, 14, 5, tzinfo=UTC)]


def test_the_whole_column_settles_day_and_month(table):
    assert table("when,n\n01/02/2024,1\n13/02/2024,1\n").times("when")[0].month == 2
    assert table("when,n\n01/02/2024,1\n01/13/2024,1\n").times("when")[0].month == 1
    with pytest.raises(InputError, match=r"line 2.*day/month or month/day"):
        table("when,n\n01/02/2024,1\n").times("when")
    with pytest.raises(InputError, match=r"line 3.*not a date"):
        table("when,n\n2024-02-01,1\n2024-02-30,1\n").times("when")


def test_workbook_sheets(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    page = book.create_sheet("Data")
    for row in (["Standards"], [], ["When", "Amount"], [datetime(2024, 3, 1, 12), 1.234], [datetime(2024, 3, 2), 5]):
        page.append(row)
    book.save(path := tmp_path / "in.xlsx")
    read = read_table(path)
    assert read.numbers("amount").tolist() == [1.234, 5]
    assert read.times("when")[0] == datetime(2024, 3, 1, 12, tzinfo=UTC)
    assert read.where(1).endswith("line 5")
    assert read_table(path, sheet="sheet").columns == ("Read me first",)
    with pytest.raises(InputError, match="its sheets are 'Sheet', 'Data'"):
        read_table(path, sheet="other")


def test_text_is_decoded_and_limited(tmp_path):
    (path := tmp_path / "method.toml").write_bytes("# 25 °C\r\n".encode("utf-16"))
    assert read_text(path) == "# 25 °C\n"
    for bad, message in ((path, "larger than the limit"), (tmp_path, "a folder"), (tmp_path / "no", "No such file")):
        with pytest.raises(InputError, match=message):
            read_text(bad, limit_bytes=10)


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx"])
def test_written_tables_keep_text_as_text(tmp_path, suffix):
    path = tmp_path / f"out{suffix}"
    write_table(path, ["name", "value"], [["=1+1", np.float64(-1.5)], ["@a, b", None], ["-x", np.nan]])
    read = read_table(path)
    assert read.texts("name") == ["=1+1", "@a, b", "-x"]
    np.testing.assert_array_equal(read.numbers("value", allow_blank=True), [-1.5, np.nan, np.nan])
    if suffix == ".xlsx":
        with zipfile.ZipFile(path) as archive:
            assert b"<f>" not in archive.read("xl/worksheets/sheet1.xml")
    else:
        assert all(line.lstrip('"').startswith("'") for line in path.read_text().splitlines()[1:])


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_a_failed_write_leaves_the_old_file(tmp_path, name):
    (path := tmp_path / name).write_text("old")
    with pytest.raises(ZeroDivisionError):
        write_table(path, ["a"], ([1 / number] for number in (1, 0)))
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "old"


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(st.lists(st.tuples(*[st.floats(allow_nan=False, allow_infinity=False)] * 2), min_size=1))
def test_numbers_survive_writing_and_reading(tmp_path_factory, rows):
    write_table(path := tmp_path_factory.getbasetemp() / "numbers.csv", ["a", "b"], rows)
    read = read_table(path)
    assert list(zip(read.numbers("a"), read.numbers("b"), strict=True)) == rows
