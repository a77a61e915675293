"""What a file says of its figures in other words, and in other places than its titles."""

import io
from datetime import date

import pytest
import xlsxwriter

from fundledger.domain.base.columns import ColumnKind
from fundledger.infrastructure.reading import read_table

H = "date,type,amount"
ROW = "2024-06-03,deposit,1500"


@pytest.fixture
def doubts(journal):
    """The warnings about a file that is read."""

    def read(content, **options):
        table = journal(content, **options)
        list(table)
        table.require_currency("HKD")
        assert table.problems == []
        return " | ".join(map(str, table.warnings))

    return read


def workbook(*cells, code="General", column="amount", cover=()):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        if cover:
            book.add_worksheet("Front").write_column(0, 0, cover)
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["date", "type", column])
        for line, cell in enumerate(cells, 1):
            sheet.write_row(line, 0, ["2024-06-03", "deposit"])
            sheet.write(line, 2, cell, book.add_format({"num_format": code}))
    return file.getvalue()


@pytest.mark.parametrize(
    ("scale", "titles"),
    [
        (
            10**3,
            "HK$'k|(000 omitted)|HK$,000|HK$′000|HK$'OOO|Scale = 1000|Unit = 1,000|Multiplier: 1000|KHKD",
        ),
        (10**3, "金額以千位計"),
        (10**6, "HK$'M|HK$’m|HK$'million|HK$'Mn|HK$'mil|HKD'M|Figures In Million Unless Stated"),
        (10**9, "HK$ bil"),
    ],
)
def test_a_scale_is_seen_however_it_is_spelt(values, refusal, scale, titles):
    for title in titles.split("|"):
        content = f'"{title}"\n{H}\n{ROW}'
        assert f"give --scale {scale} " in refusal(content)
        assert values(content, "amount", scale=scale) == [str(1500 * scale)]


@pytest.mark.parametrize("heading", ["Paid HK$'M", "Paid m"])
def test_a_renamed_heading_keeps_its_scale(refusal, heading):
    assert "--scale 1000000 " in refusal(f"date,type,{heading}\n{ROW}", rename_columns={heading: "amount"})


def test_no_scale_serves_cents_or_counts(refusal):
    assert "in cents" in refusal(f"Amounts in cents\n{H}\n{ROW}", scale=100)
    assert "in cents" in refusal(f"date,type,金額 (cents)\n{ROW}")
    assert "only amounts, not rights" in refusal(f"Lots in thousands\n{H},rights\n{ROW},2", scale=1000)


def test_a_currency_is_seen_however_it_is_spelt(refusal):
    titles = {
        "USD": "Deposits in US $|U.S.$|deposits usd",
        "EUR": "Euro Account",
        "GBP": "Sterling Deposits",
        "JPY": "Yen Account|幣種：日幣",
        "MOP": "幣種：澳門幣",
        "MYR": "Currency: Ringgit",
        "PHP": "Currency - PHP",
    }
    for code, spellings in titles.items():
        for title in spellings.split("|"):
            assert f"in {code}, but the currency here is HKD; convert" in refusal(f"{title}\n{H}\n{ROW}")


def test_a_label_before_something_unknown_is_a_warning(doubts):
    for title in ("Currency: Zloty", "Currency - Zloty", "幣種：盧布", "Scale: 1:100", "Unit: hundreds"):
        assert "row 1" in doubts(f"{title}\n{H}\n{ROW}")
    for title in (
        "Currency: N/A",
        "Business unit: Treasury",
        "Contract multiplier: 1000",
        "Prepared by Maud",
    ):
        assert not doubts(f"{title}\n{H}\n{ROW}")
    assert not doubts(f"Unit: Treasury\n{H}\n{ROW}", scale=1)


def test_a_product_s_currency_is_a_warning_until_the_file_states_its_own(doubts):
    for title in (
        "USD/CNH futures: risk",
        "Fund - RMB Currency Futures",
        "Fictional (JPY) Index",
        "人民幣貨幣期貨",
    ):
        assert "add the title 'Currency: HKD'" in doubts(f"{title}\n{H}\n{ROW}")
        assert not doubts(f"{title}\nCurrency: HKD\n{H}\n{ROW}")


@pytest.mark.parametrize("heading", ["Currency", "CCY", "幣種 Currency"])
def test_a_column_of_currencies_is_checked(doubts, refusal, heading):
    assert not doubts(f"{H},{heading}\n{ROW},HKD\n{ROW},港元\n{ROW},\n2024-06-03,assess,,USD")
    content = f"{H},{heading}\n{ROW},HKD\n{ROW},usd"
    assert f"row 3, column {heading}: the amount is in 'USD'" in refusal(content)
    assert "row 3" in doubts(content, ignore_columns=[heading])
    assert not doubts(content.replace("amount", "Amount (HKD)"), ignore_columns=[heading])


def test_ccy_may_be_a_participant(values):
    assert values("date,exposure,CCY\n2024-06-03,9,7", "participant") == [None, "CCY"]
    assert values("date,exposure,CCY\n2024-06-03,9,HKD", "amount") == ["9"]


def test_an_ignored_column_does_not_hide_a_side_or_a_unit(doubts, refusal, values):
    own = {"ignore_columns": ["Dr/Cr", "Unit", "No", "Unit price"]}
    assert "row 3, column Dr/Cr" in doubts(f"{H},Dr/Cr\n{ROW},CR\n{ROW},DR", **own)
    assert "a scale that was not applied" in doubts(f"{H},Unit\n{ROW},HK$'000", **own)
    assert not doubts(f"{H},Unit price\n{ROW},1000", **own)
    footed = f"No,{H}\n1,{ROW}\nAll amounts in HK$'000"
    assert "--scale 1000" in refusal(footed, **own)
    assert values(footed, "amount", scale=1000, **own) == ["1500000"]
    assert "those above it" in doubts(f"{footed}\n2,{ROW}", scale=1000, **own)
    assert "row 4: 'USD account'" in doubts(f"HK$\nNo,{H}\n1,{ROW}\nUSD account\n2,{ROW}", **own)


def test_a_cover_sheet_counts(doubts, refusal, values):
    assert values(book := workbook(15, cover=["All amounts in HK$'000"]), "amount", scale=1000) == ["15000"]
    assert "on the sheet 'Front'" in refusal(book)
    assert "in USD" in refusal(workbook(15, cover=["Currency: USD"]), sheet="Sheet2")
    assert not doubts(workbook(15, cover=["HKD", "USD", "EUR"]))


def test_a_scale_is_not_put_on_what_is_set_apart(doubts, refusal):
    headed = f"date,type,Amount (HK$)\n{ROW}"
    assert "names no scale" in refusal(f"In HK$ million unless stated\n{headed}", scale=10**6)
    assert "names no scale" in refusal("HK$'000\ndate,exposure,ELM (HK$)\n2024-06-03,9,7", scale=1000)
    assert "names no scale" in doubts(f"HK$'000\n{headed}", scale=1000)
    assert not doubts(f"In thousands\n{headed}", scale=1000)
    assert "under one heading" in doubts("date,exposure,ELM\n,HK$'000,\n2024-06-03,9,7", scale=1000)


@pytest.mark.parametrize("rows", [1, 255])
def test_joined_exports_may_differ_in_their_titles_but_not_in_their_scale(refusal, values, rows):
    part = f"{H}\n" + f"{ROW}\n" * rows
    assert values(f"June $k\n{part}July $k\n{part}", "amount", scale=1000) == ["1500000"] * 2 * rows
    assert f"row {rows + 3} names no scale" in refusal(f"HK$'000\n{part}{part}", scale=1000)
    assert "in USD" in refusal(f"June\n{part}USD account\n{part}")
    assert "'Total' is not a date" in refusal(f"June\n{part}Total,,1500\n{part}")


def test_a_heading_settles_the_order_of_its_dates(refusal, values):
    content = "Date (MM/DD/YYYY),type\n06/07/2024,x\n"
    assert values(content, "date") == [date(2024, 6, 7)]
    assert values("日期（日/月/年）,type\n06/07/2024,x", "date") == [date(2024, 7, 6)]
    assert values("date,type\nYY/MM/DD,\n24/06/07,x", "date") == [date(2024, 6, 7)]
    assert "does not agree with --dates dmy" in refusal(content, dates="dmy")
    assert "row 3, column date: '13/06/2024' does not fit" in refusal(content + "13/06/2024,x")


def test_a_given_order_vouches_for_a_text_file_s_dates(doubts, values):
    content = "date,type\n2024-06-07,x\n15/07/2024,x"
    assert values(content, "date", dates="dmy") == [date(2024, 6, 7), date(2024, 7, 15)]
    assert "may have swapped" in doubts(content, dates="dmy")


def test_neither_half_of_a_heading_is_thrown_away(refusal, values):
    for heading in ("Bank charge 金額", "金額 (Debit)", "Amount (外幣)", "Amount 支出", "Value 值(百分比)"):
        assert "unknown column" in refusal(f"date,type,{heading}\n{ROW}")
    assert "in AUD" in refusal(f"date,type,Amount 澳幣\n{ROW}")
    assert values(f"date,type,Amount 存款金額,Reference No. 參考編號\n{ROW},X", "amount") == ["1500"]


def test_a_title_with_two_of_our_words_is_not_the_header():
    data = "Date,3 June 2024,Account,12345678\n日期,戶口,幣種,結餘\n"
    data += "date,account,currency,balance\n2024-06-03,cash,HKD,5"
    kinds = {
        "date": ColumnKind.DATE,
        "account": ColumnKind.ID,
        "currency": ColumnKind.ID,
        "balance": ColumnKind.MONEY,
    }
    table = read_table(io.BytesIO(data.encode()), kinds, ("date", "account", "balance"))
    assert [row["balance"] for _, row in table] == ["5"]
    table.require_currency("HKD")
    assert table.problems + table.warnings == []


def test_a_number_format_that_changes_the_meaning_is_refused(refusal, values):
    assert "as DR" in refusal(debit := workbook(15, code='#,##0.00 "Dr"'))
    assert values(debit, "amount", scale=1) == values(workbook(15, code='0 "Cr";0 "Dr"'), "amount") == ["15"]
    assert "shows 0.5%" in refusal(workbook(0.5, code='0.0"%"', column="value"))
    assert "is in MYR" in refusal(workbook(15, code='#,##0" MYR"'))
    assert "is in RM" in refusal(workbook(15, code='"RM"#,##0'))


def test_a_lone_decimal_comma_is_a_warning(doubts):
    assert "row 3, column amount: '750,00'" in doubts(f'{H}\n{ROW}\n2024-06-03,deposit,"750,00"')
    assert "row 3, column amount: '750,00'" in doubts(workbook(15, "750,00"))
    assert not doubts("date;type;amount\n2024-06-03;deposit;750,00")
    assert not doubts(f'{H}\n2024-06-03,deposit,"750,00"\n2024-06-03,deposit,"12,50"')


def test_a_parameter_that_is_money_has_no_third_decimal(refusal, values):
    content = "date,type,name,value\n2024-06-03,set,base_cp,750.000"
    assert "could be 750.000 or 750000" in refusal(content)
    assert values(content, "value", decimal=",") == ["750000"]


def test_thousands_spill_in_any_grouping(doubts, refusal):
    for figure in ("1500,000", "1, 500, 000", "1,50,000"):
        assert "its comma has split" in refusal(f"{H},ref,note\n2024-06-03,deposit,{figure}")
    assert not doubts("date, type, amount, ref\n2024-06-03, deposit, 500, 101")
    wide = "date,exposure,ELM,OAK\n2024-06-03,150000000,{}\n2024-06-04,150000000,750,500"
    assert "row 3: '750,500'" in doubts(wide.format("5000000,3000000"))
    assert not doubts(wide.format("1200,900"))


def test_yuan_may_follow_an_amount(values):
    assert values(f'{H}\n2024-06-03,x,"1,500元"\n2024-06-03,x,"港幣1,500元"', "amount") == ["1500", "1500"]
