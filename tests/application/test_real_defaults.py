"""Two real defaults, with their published figures.

Each order of layers is from public descriptions, not from the house's own rulebook. The members, their
shares, the size of each fund, the tranches that were not reached and the days of the month are made up.
"""

from datetime import date

import pytest

from support.houses import borne_by_party, demanded_on, figures, fund_under
from support.journal import amounts, column, keyed, money

PARAMETERS = """
[parameters]
base_cp = 0
window = 1
assessment_days = 1
replenishment_days = 2
exit_months = 1
"""
NORDIC = """
name = "nordic"
fund = "A fund in the order described for Nasdaq Clearing"
currency = "EUR"
timezone = "Europe/Stockholm"
layers = [
    { name = "defaulter" },
    { name = "junior", kind = "own", required = 7_000_000 },
    { name = "variable" },
    { name = "senior", kind = "own" },
    { name = "call" },
]
caps = [{ covers = ["call"], per = "default", multiple = 1 }]
"""
KOREAN = """
name = "korean"
fund = "A fund in the order described for KRX in 2013, when the members came before the house"
currency = "KRW"
timezone = "Asia/Seoul"
layers = [
    { name = "defaulter" },
    { name = "variable" },
    { name = "reserve", kind = "own" },
    { name = "call" },
]
"""


def test_nasdaq_in_september_2018(tmp_path):
    """EUR 114m beyond the collateral fell 7m on junior capital and 107m on the fund.

    The fund was to be restored in two business days.
    Whatever the defaulter had in the fund is taken to be part of that collateral.
    """
    journal = """
        2018-09-03 resource junior 7m; resource senior 20m; admit A CP; admit B CP; admit C CP; admit X CP
        demand A variable 80m; demand B variable 48m; demand C variable 32m
        deposit A 80m; deposit B 48m; deposit C 32m
        2018-09-11 default X
        2018-09-13 apply X 114m; replenish X
    """
    ledger, day = fund_under(NORDIC + PARAMETERS, tmp_path, "2018-09-03", journal), "2018-09-13"
    # 50%, 30% and 20% of 107m.
    assert borne_by_party(ledger, "X", day) == figures(
        "junior 7m, variable/A 53.5m, variable/B 32.1m, variable/C 21.4m"
    )
    restores = demanded_on(ledger, "restore", day)
    assert (sum(restores.values()), demanded_on(ledger, "call", day)) == (money("107m"), {})
    assert {row.due for row in ledger.demands(day).rows if row.kind == "restore"} == {
        date(2018, 9, 17)
    }  # over a weekend
    tranches = ledger.ask("tranches", day)
    assert column(tranches, "held") == amounts(junior="0", senior="20m")
    assert keyed(tranches)["junior"].to_restore == money("7m")


@pytest.mark.parametrize("loss", ["apply X 46300m; recover X 1340m", "apply X 44960m"])
def test_krx_in_december_2013(tmp_path, loss):
    """Of KRW 46.3bn unpaid, 1.34bn was returned, the defaulter had 1.0bn and 2.4bn, and members bore 41.56bn.

    That holds whether the return is posted as a recovery, or taken off the loss.
    """
    journal = f"""
        2013-12-02 resource reserve 300000m; admit A CP; admit B CP; admit C CP; admit X CP
        demand A variable 100000m; demand B variable 60000m; demand C variable 40000m; demand X variable 2400m
        deposit A 100000m; deposit B 60000m; deposit C 40000m; deposit X 2400m
        2013-12-12 deposit X 1000m
        2013-12-13 default X; {loss}; replenish X
    """
    ledger, day = fund_under(KOREAN + PARAMETERS, tmp_path, "2013-12-02", journal), "2013-12-13"
    # 50%, 30% and 20% of 41.56bn, and nothing on the house.
    assert borne_by_party(ledger, "X", day) == figures(
        "defaulter/X 3400m, variable/A 20780m, variable/B 12468m, variable/C 8312m"
    )
    assert sum(demanded_on(ledger, "restore", day).values()) == money("41560m")
