import codecs
import io
import tracemalloc
from datetime import date
from pathlib import Path

import pytest

from fundledger.domain.base.columns import ColumnKind
from fundledger.domain.errors import InvalidInput
from fundledger.infrastructure.reading import ReadOptions, file_limits, read_journal, read_table
from support.forms import COLUMNS

HEAD = "date,type,amount\n"
ROW = "2024-03-13,deposit,5\n"


def named(*names):
    return "date,type,name\n" + "".join(f"2024-03-13,admit,{name}\n" for name in names)


def test_rows_are_numbered_as_a_spreadsheet_shows_them(journal):
    table = journal('Title\n\nDate, Type ,note\n2024-03-13,a,"x\ny"\n , ,\n2024-03-14,B\n')
    assert list(table) == [
        (4, {"date": date(2024, 3, 13), "type": "a", "note": "x\ny"}),
        (6, {"date": date(2024, 3, 14), "type": "b"}),
    ]
    assert table.size == 2


def test_every_unreadable_cell_is_listed_and_its_row_left_out(journal):
    table = journal(HEAD + "soon,a,x\n" + ROW + "2024-03-13,a,x\n")
    assert [number for number, _ in table] == [3]
    assert [(p.row, p.column) for p in table.problems] == [(2, "date"), (2, "amount"), (4, "amount")]


def test_joined_exports_may_repeat_their_title_and_header_in_a_table_of_text():
    export = "\ufeffAccounts\nAccount,Kind\nA,house\n".encode()
    table = read_table(
        io.BytesIO(export * 2), {"account": ColumnKind.ID, "kind": ColumnKind.KEYWORD}, ["account"]
    )
    assert ([number for number, _ in table], table.size) == ([3, 6], 2)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("\ufeff\n,,\n", "the file is empty"),
        (ROW, "row 1: no header was found"),
        ("date,type,ammount\n", "row 1: unknown column 'ammount'; did you mean 'amount'?"),
        ("date,type,amount,Amount\n", "row 1: the column 'amount' is given twice"),
        ("date,amount\n", "row 1: the column 'type' is missing"),
        (ROW + HEAD + ROW, "row 1: this looks like data, but lies above the header in row 2"),
        (HEAD + ROW + "type,date,amount\n", "row 3: this header differs from the one in row 1"),
        (HEAD + "2024-03-13,a,1,500,000\n", "row 2: the row has 5 cells but the header has 3"),
        ("date,type,amount,note,name\n2024-03-13,a,1,500,,\n", "row 2: the row has 6 cells"),
        ("date,type,amount,\n2024-03-13,a,1,500\n", "row 2: cell 4 has a value, but its column has no"),
        (HEAD + ROW + '2024-03-13,"a,5\n' + ROW, "row 3: a quote is not closed"),
        (HEAD + '2024-03-13,"a,5\n2024-03-13,"a",5\n', "row 2: a quote is not closed"),
        (HEAD + ROW + "\0\0", "NUL bytes"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "an old .xls workbook"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not CSV, XLSX or JSON Lines"),
        ('[{"date": "2024-03-13"}]', "a JSON array"),
        ("<html><table>", "HTML or XML"),
    ],
)
def test_a_malformed_file_is_refused_with_its_cause(refusal, content, message):
    assert message in refusal(content)


def test_a_path_that_is_no_file_is_refused_by_name(tmp_path):
    with pytest.raises(InvalidInput, match=r"none\.csv: there is no such file"):
        read_journal(tmp_path / "none.csv", COLUMNS)
    with pytest.raises(InvalidInput, match="a directory"):
        read_journal(tmp_path, COLUMNS)


def test_the_format_is_told_from_the_content_and_a_stream_is_left_open(tmp_path):
    path = tmp_path / "journal.xlsx"
    path.write_text(HEAD + ROW)
    with path.open("rb") as stream:
        table = read_journal(stream, COLUMNS)
        assert (table.name, table.size, stream.closed) == (str(path), 1, False)


def test_an_option_takes_only_its_own_values(refusal):
    assert "unknown --encoding 'base64'" in refusal(HEAD, encoding="base64")
    with pytest.raises(InvalidInput, match="--dates"):
        ReadOptions(dates="ymd")


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("big5-hkscs", ["虛構證券有限公司", "深水埗假想期貨"]),
        ("gb18030", ["虚构证券有限公司", "假想期货（香港）"]),
        ("gb18030", ["虛構證券有限公司"]),
        ("gb18030", ["Société Fictive", "虚构证券有限公司"]),
        ("windows-1252", ["Müller Fiktiv"]),
        ("windows-1252", ["Société d’Exemple – Genève"]),
    ],
)
def test_a_legacy_encoding_is_taken_when_the_evidence_is_one_sided(values, encoding, names):
    assert values(named(*names).encode(encoding), "name") == names


def test_an_encoding_that_could_be_two_needs_the_option(refusal, values):
    content = named("海通").encode("gb18030")
    assert all(word in refusal(content) for word in ("row 2", "big5-hkscs", "gb18030 ('海通')", "--encoding"))
    assert values(content, "name", encoding="gb18030") == ["海通"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (named("Пример компании").encode("cp1251"), "--encoding"),
        (named("かくうしょうけん").encode("shift_jis"), "--encoding"),
        (named("Société").encode() + b"2024-03-13,admit,Caf\xe9\n", "row 3: the file is partly UTF-8"),
        (codecs.BOM_UTF8 + named("a", "Café").encode("cp1252"), "row 3: the text is not valid utf-8"),
        (named("a").encode("utf-16")[:-1], "row 2: the text is not valid utf-16"),
    ],
)
def test_foreign_mixed_or_broken_text_is_refused(refusal, content, message):
    assert message in refusal(content)


def test_json_numbers_are_exact_and_keys_match_as_headings_do(values):
    content = (
        '{"date": "2024-03-13", "type": "set", "value": 0.12345678901234567890123}\n\n'
        '{"Date": "2024-03-13", "type": "set", "Value": 15e5, "participant": 123, "note": null}\n'
    )
    assert values(content, "value") == ["0.12345678901234567890123", "1500000"]
    assert values(content, "participant") == [None, "123"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('{"amount": NaN}', "row 2, column amount: NaN is not a number"),
        ('{"amount": 0.30000000000000004}', "row 2, column amount: 0.30000000000000004 has a fraction"),
        ('{"amount": 1e999999999}', "row 2, column amount: the number is out of range"),
        ('{"amount": true}', "row 2, column amount: the value must be a string or a number"),
        ('{"note": "\\ud800"}', "row 2, column note: the text has a NUL or half of a surrogate"),
        ('{"amount": 1, "amount": 2}', "row 2: the key 'amount' is given twice"),
        ('{"amount": 1, "Amount": 2}', "row 2: the key 'Amount' is given twice"),
        ('{"amuont": 1}', "row 2: unknown column 'amuont'"),
        ('[["amount", 1]]', "row 2: the line is not a JSON object"),
        ('{"amount": 1', "row 2: the line is not one whole JSON object"),
        pytest.param("[" * 100_000, "row 2: the line is nested too deeply", id="deep"),
    ],
)
def test_a_wrong_line_of_json_is_refused_by_number(refusal, line, message):
    assert message in refusal('{"date": "2024-03-13", "type": "x"}\n' + line)


@pytest.mark.parametrize(
    ("limit", "exactly"),
    [("MAX_FILE_BYTES", len(HEAD + ROW * 2)), ("MAX_ROWS", 3), ("MAX_COLUMNS", 3), ("MAX_LINE_BYTES", 20)],
)
def test_a_file_at_a_limit_is_read_and_one_over_it_is_refused(values, refusal, monkeypatch, limit, exactly):
    monkeypatch.setattr(file_limits, limit, exactly)
    assert values(HEAD + ROW * 2, "amount") == ["5", "5"]
    monkeypatch.setattr(file_limits, limit, exactly - 1)
    assert f"the limit of {exactly - 1} " in refusal(HEAD + ROW * 2)


def test_a_cell_has_at_most_100_000_characters(values, refusal):
    assert values(named("x" * 100_000), "name") == ["x" * 100_000]
    for length in (100_001, 200_000):
        assert "longer than the limit of 100,000 characters" in refusal(named("x" * length))


def test_the_manual_states_every_limit():
    manual = (Path(__file__).parents[3] / "docs" / "files.md").read_text(encoding="utf-8")
    stated = {name: f"{value:,}" in manual for name, value in vars(file_limits).items() if name.isupper()}
    assert stated == dict.fromkeys(stated, True)


def test_rows_are_not_held_in_memory(journal):
    content = (HEAD + "".join(f"2024-03-13,risk,{n}.00\n" for n in range(30_000))).encode()
    tracemalloc.start()
    try:
        count = sum(1 for _ in journal(content))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert count == 30_000
    assert peak < 5 * len(content)  # as dictionaries the rows would take ten times their bytes
