"""Scales and currencies in titles and headings."""

import pytest

from fundledger.domain.errors import InvalidInput
from fundledger.infrastructure.reading import ReadOptions, mixed_scales


def titled(title):
    return f"{title}\ndate,type,amount\n2024-03-13,deposit,1500\n"


def headed(heading):
    return f'date,type,"{heading}"\n2024-03-13,deposit,1500\n'


@pytest.mark.parametrize(
    ("title", "scale"),
    [
        *((title, 10**3) for title in ("HK$'000", ",,HK$’000", "Receipts (HK$000)", "(000s)", "'000", "000")),
        *(
            (title, 10**3)
            for title in ("Cash in thousands", "Thousands of HK dollars", "June 2024 HKD 000's")
        ),
        *((title, 10**3) for title in ("Unit:,1000", '"Unit: HK$1,000"', "Receipts x1000", "Receipts, $k")),
        *(
            (title, 10**3)
            for title in ("單位：千港元", "（港币千元）", "2024年6月供款（以千元計）", "in thousand HKD")
        ),
        *(
            (title, 10**6)
            for title in ("$m", "All figures in HK$ million unless stated", "Cash HKDm", "(millions)")
        ),
        *((title, 10**6) for title in ("百萬", "供款 港幣百萬元", "Cash (HK$ mn)", "Cash (in million)")),
        ("单位：万元", 10**4),
        ("億港元", 10**8),
        ("Exposure, HK$bn", 10**9),
    ],
)
def test_a_scale_in_a_title_needs_the_option(values, refusal, title, scale):
    assert f"give --scale {scale} to multiply" in refusal(titled(title))
    assert values(titled(title), "amount", scale=scale) == [str(1500 * scale)]
    assert values(titled(title), "amount", scale=1) == ["1500"]
    assert "does not agree with --scale 10" in refusal(titled(title), scale=10)


@pytest.mark.parametrize(
    "title",
    [
        *(
            "Thousand Oaks Fictional Ltd",
            "Branch in Thousand Oaks",
            "Million Fortune Fictional",
            "Euro Fictional",
        ),
        *(
            "Receipts above HK$5m",
            "Limit 5 million HKD",
            '"Total HK$1,000"',
            '"Total 1,500,000"',
            "Schedule (m)",
        ),
        *(
            "Account 000-123456",
            "Unit 1000 Fictional Tower",
            "Prepared by:,CAD",
            "mop up",
            "Held in Sterling House",
        ),
        *(
            "萬里虛構證券",
            "千里虛構期貨",
            "五千元以上的存款",
            "Amounts in HK$",
            "Currency:,HKD",
            "港元",
            "Firm's M&A",
        ),
        *("Printed 09:00:00.000", "Position 1000", "K", "Currency: ALL", "Amounts in Hong Kong dollars"),
    ],
)
def test_an_ordinary_title_raises_no_alarm(journal, title):
    table = journal(titled(title))
    assert [row["amount"] for _, row in table] == ["1500"]
    table.require_currency("HKD")
    assert table.problems + table.warnings == []


@pytest.mark.parametrize(
    ("title", "code"),
    [
        *(
            (title, "USD")
            for title in ("Currency:,USD", "Currency,usd", "USD account", "Cash (US$)", "美元賬戶")
        ),
        *(
            (title, "USD")
            for title in ("All amounts in U.S. dollars", "Journal USD 2024", "HKD fund; in USD")
        ),
        ("币种：人民币", "RMB"),
        ("Cash in euros", "EUR"),
        ("Currency: PLN", "PLN"),
    ],
)
def test_another_currency_in_a_title_is_refused(journal, refusal, title, code):
    assert "row 1: " in (message := refusal(titled(title))) and "but the currency here is HKD" in message
    table = journal(titled(title))
    table.require_currency(code)
    assert table.problems == []


@pytest.mark.parametrize("title", ["HKD equivalent of the USD account", "Control total US$1500"])
def test_a_title_that_only_mentions_another_currency_is_a_warning(journal, title):
    table = journal(titled(title))
    table.require_currency("HKD")
    assert (table.problems, [warning.row for warning in table.warnings]) == ([], [1])


def test_a_title_does_not_matter_to_a_file_without_amounts(values):
    assert values("US$'000\ndate,type,amount\n2024-03-13,assess,\n", "type") == ["assess"]


@pytest.mark.parametrize(
    "heading",
    [
        *(
            "Amount (HK$)",
            "Amount HKD",
            "HKD amount",
            "amount_hkd",
            "Amount, $",
            "Amount\n[hkd]",
            "Amount in HK$",
        ),
        *(
            "金額",
            "金额（港元）",
            "港幣金額",
            "Amount 金額",
            "金額\nAmount (HK$)",
            "Amount (金額)",
            "Sum / 金額",
        ),
    ],
)
def test_a_heading_may_give_the_ledger_s_currency_and_be_in_chinese(values, heading):
    assert values(headed(heading), "amount") == ["1500"]


@pytest.mark.parametrize(
    "heading", ["Amount (HK$'000)", "Amount $k", "Amount (k)", "Amount'000", "金額千元", "Amount 金額 千港元"]
)
def test_a_scale_in_a_heading_needs_the_option(values, refusal, heading):
    assert "row 1, column amount: " in (message := refusal(headed(heading))) and "--scale 1000" in message
    assert values(headed(heading), "amount", scale=1000) == ["1500000"]


@pytest.mark.parametrize("heading", ["Amount (US$)", "USD Amount", "金額（人民幣）", "Amount 美元金額"])
def test_another_currency_in_a_heading_is_refused(refusal, heading):
    assert "row 1, column amount: " in (message := refusal(headed(heading))) and "here is HKD" in message


@pytest.mark.parametrize("heading", ["金額 m", "Amount 收款千計數"])
def test_a_heading_in_two_languages_does_not_lose_what_may_be_a_scale(refusal, heading):
    assert "unknown column" in refusal(headed(heading))


def test_renaming_a_column_does_not_hide_its_unit(refusal):
    assert "--scale 1000" in refusal(headed("Paid in ($'000)"), rename_columns={"Paid in ($'000)": "amount"})
    assert "in USD" in refusal(headed("USD receipts"), rename_columns={"USD receipts": "amount"})
    assert "percentages" in refusal(headed("Rate %"), rename_columns={"Rate %": "value"})


@pytest.mark.parametrize(
    "top",
    [
        ",HK$'000,HK$'000\nDate,Exposure,ELM",
        "Date,Exposure,ELM\n,HK$'000,HK$'000",
        "Date (yyyy-mm-dd),Exposure,ELM\n-,$000,$000",
        "Date,Exposure (HK$'000),ELM HK$'000",
        "日期,風險承擔,ELM\n,千港元,千港元",
    ],
)
def test_a_wide_sheet_in_thousands_is_multiplied_exactly(journal, refusal, top):
    content = f'{top}\n2024-05-29,"150,000.125",0.001\n'
    assert "--scale 1000" in refusal(content)
    found = [(row.get("participant"), row["amount"]) for _, row in journal(content, scale=1000)]
    assert found == [(None, "150000125"), ("ELM", "1")]


@pytest.mark.parametrize(
    ("top", "message"),
    [
        ("Date,Exposure ($'000),ELM", "would also multiply the column 'ELM'"),
        (",HK$'000,HK$\nDate,Exposure,ELM", "would also multiply the column 'ELM'"),
        ("Date,Exposure ($'000),ELM ($m)", "gives another scale"),
    ],
)
def test_one_scale_cannot_serve_columns_that_differ(refusal, top, message):
    assert message in refusal(f"{top}\n2024-05-29,1500,7\n", scale=1000)


def test_a_participant_s_id_is_no_unit(values):
    ids = ["USD", "M", "K", "000", "ELM-USD", "OAK (M)", "MILLION", "萬", "House", "ELM 風險額"]
    assert values(f"Date,Exposure,{','.join(ids)}\n2024-05-29,{',1' * len(ids)}\n", "participant") == ids


def test_a_scale_multiplies_only_money(journal):
    rows = [
        "set,threshold,2700,,",
        "set,window,60,,",
        "set,threshold,none,,",
        "admit,,,2,",
        "deposit,,,,(0.5)",
    ]
    content = "HK$'000\ndate,type,name,value,rights,amount\n" + "".join(f"2024-03-13,{row}\n" for row in rows)
    found = [
        row.get("value") or row.get("rights") or row["amount"] for _, row in journal(content, scale=1000)
    ]
    assert found == ["2700000", "60", "none", "2", "-500"]


def test_a_scale_for_one_file_is_not_put_on_another(journal):
    stating, plain = journal(titled("HK$'000"), scale=1000), journal(titled("Receipts"), scale=1000)
    assert mixed_scales([stating, stating]) == mixed_scales([plain, plain]) == []
    assert ["names no scale" in problem.reason for problem in mixed_scales([stating, plain])] == [True]


@pytest.mark.parametrize("scale", [0, -1000, 1500, 1000.0, True, "1000"])
def test_a_scale_is_a_power_of_ten(scale):
    with pytest.raises(InvalidInput, match="--scale is a power of ten"):
        ReadOptions(scale=scale)
