"""Headings in Chinese, and columns of the user's own."""

import re
from datetime import date
from pathlib import Path

import pytest

from fundledger.domain.errors import InvalidInput
from fundledger.infrastructure.reading import ReadOptions, chinese

DEPOSIT = {"date": date(2024, 3, 13), "type": "deposit", "participant": "ELM", "amount": "1500"}


@pytest.mark.parametrize(
    "top",
    [
        "日期,類型,參與者,金額",
        "日期;类型;参与者;金额",
        "Date 日期,Type 類別,參與者 Participant,Amount（金額）",
        "日期,類型,參與者,收到的款項\nDate,Type,Participant,Amount",
        "Date,Type,Participant,Amount\n日期,類型,參與者,收到的款項\n,,,港元",
    ],
)
def test_headings_may_be_in_chinese_or_in_both_languages(journal, top):
    row = "2024-03-13,deposit,ELM,1500\n".replace(",", ";" if ";" in top else ",")
    table = journal(f"{top}\n{row}" * 2)
    assert ([row for _, row in table], table.problems) == ([DEPOSIT] * 2, [])


def test_a_sheet_of_balances_may_be_in_chinese_and_mark_its_credits(values):
    assert values('日期,參與者,基本供款 (港元)\n2024-03-13,ELM,"1,500.00 CR"\n', "amount") == ["1500.00"]


def test_the_manual_lists_every_chinese_heading():
    manual = (Path(__file__).parents[3] / "docs" / "files.md").read_text(encoding="utf-8")
    words = " ".join(chinese.HEADINGS.values())
    assert set(words.split()) <= set(re.findall(r"\w+", manual))
    assert words.translate(chinese.TRADITIONAL) == words


def test_own_columns_are_refused_with_the_options_that_read_them(journal, refusal):
    content = "Day of receipt,Checked by,type,Firm,amount,Bank ref\n2024-03-13,#N/A,deposit,ELM,1500,X1\n"
    assert "--ignore-column 'Checked by'" in refusal(content)
    assert "--rename-column 'Bank ref=OURS'" in refusal(content)
    names = {"day of receipt": "date", "FIRM": "participant", "Bank ref": "ref", "Absent": "note"}
    table = journal(content, ignore_columns=["checked by"], rename_columns=names)
    assert list(table) == [(2, DEPOSIT | {"ref": "X1"})]
    assert "--rename-column: unknown column 'reff'" in refusal(content, rename_columns={"Bank ref": "reff"})
    assert "given twice" in refusal("date,type,ref,Bank ref\n", rename_columns={"Bank ref": "ref"})


def test_the_options_apply_to_a_wide_sheet_and_to_json_lines(values, refusal):
    wide = "Date,Exposure,Elm Fictional,Total,Note\n2024-05-29,9,7,7,fine\n"
    assert "--ignore-column" in refusal(wide.replace("Note", "Remarks"))
    options = {"ignore_columns": ["Total", "Note"], "rename_columns": {"Elm Fictional": "Elm"}}
    assert values(wide, "participant", **options) == [None, "Elm"]
    line = '{"when": "2024-03-13", "type": "x", "tags": [1]}'
    assert values(line, "date", ignore_columns="tags", rename_columns={"when": "date"}) == [date(2024, 3, 13)]


@pytest.mark.parametrize(
    "options",
    [
        {"rename_columns": {"": "ref"}},
        {"rename_columns": {"a": "ref", "A": "note"}},
        {"rename_columns": {"a": "ref"}, "ignore_columns": ["A"]},
        {"rename_columns": ["a=ref"]},
    ],
)
def test_options_for_columns_must_make_sense(options):
    with pytest.raises(InvalidInput):
        ReadOptions(**options)
