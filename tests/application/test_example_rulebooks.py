"""A default and a recovery under each example rulebook. The figures are worked by hand."""

from datetime import date

import pytest

from fundledger import check_rulebook
from fundledger.infrastructure.rulebooks import example_text
from support.houses import borne_by_party, demanded_on, figures, fund_under
from support.journal import amounts, column, keyed, money, rows


@pytest.mark.parametrize("name", ["european", "american"])
def test_an_example_is_plainly_fictional_and_all_assumed(name):
    checked = check_rulebook(name)
    assert {row.clause for row in checked.report.rows} == {"[assumed]", None}
    assert ("Fictional" in checked.report.rows[0].text, checked.warnings) == (True, ())


@pytest.fixture
def european(tmp_path):
    """The size is 1.1 × 100m. Less 12m and 8m of tranches, 90m is shared; C's 1m is below the floor of 2m."""
    journal = """
        2025-03-03 resource junior 12m; resource second 8m; resource parent 30m
        admit A CP; admit B CP; admit C CP; admit X CP
        exposure 100m; risk A 45; risk B 27; risk C 1; risk X 17; assess
        deposit A 45m; deposit B 27m; deposit C 2m; deposit X 17m
        2025-04-07 default X
    """
    return fund_under(example_text("european"), tmp_path, "2025-03-03", journal)


HALF_THE_RANK = figures(
    "defaulter/X 17m, junior 12m, base/A 1m, base/B 1m, base/C 1m, "
    "variable/A 21.5m, variable/B 12.5m, second 4m"
)


def test_european_the_second_tranche_bears_a_loss_in_step_with_the_survivors(european):
    assert column(european.balances("2025-03-03"), "variable") == amounts(A="43m", B="25m", C="0", X="15m")
    european.post(rows("2025-04-07 apply X 70m"))  # 17m + 12m + half of a rank of 6m + 68m + 8m
    assert borne_by_party(european, "X", "2025-04-07") == HALF_THE_RANK
    lacking = column(european.ask("tranches", "2025-04-07"), "to_restore")
    assert lacking == amounts(junior="12m", second="4m", parent="0")


def test_european_the_parent_bears_what_the_cap_leaves_and_is_repaid_first(european):
    european.post(rows("2025-04-07 apply X 231m; replenish X"))  # 17m + 12m + 82m + 1.5 × 74m + 9m
    assert demanded_on(european, "call", "2025-04-07") == amounts(A="67.5m", B="40.5m", C="3m")
    assert demanded_on(european, "restore", "2025-04-07") == amounts(A="45m", B="27m", C="2m")
    assert borne_by_party(european, "X", "2025-04-07")["parent"] == money("9m")
    # Fifteen Business Days, without Good Friday and Easter Monday.
    assert {row.until for row in european.caps("2025-04-07").rows} == {date(2025, 4, 30)}

    european.post(
        rows("2025-04-09 deposit A 112.5m; deposit B 67.5m; deposit C 5m; 2025-06-02 recover X 46m")
    )
    after = borne_by_party(european, "X", "2025-06-02")  # 9m to the parent, and 37m is a third of the calls
    assert [after.get(key) for key in ("parent", "call/A", "call/B", "call/C", "second")] == [
        None,
        *map(money, ("45m", "27m", "2m", "8m")),
    ]
    european.post(rows("2025-07-01 recover X 115m"))  # the other 74m of calls, and half of the rank
    assert borne_by_party(european, "X", "2025-07-01") == HALF_THE_RANK
    assert european.verify(decide=True).position == european.position


@pytest.fixture
def american(tmp_path):
    """Of a size of 120m the house has 20m. Two defaults each empty the fund, which is then restored."""
    journal = """
        2025-03-03 resource corporate 20m; admit A CP; admit B CP; admit X CP; admit Y CP; admit Z CP
        exposure 120m; risk A 4; risk B 2; risk X 1; risk Y 2; risk Z 1; assess
        deposit A 40m; deposit B 20m; deposit X 10m; deposit Y 20m; deposit Z 10m
        2025-03-04 default X; apply X 320m; replenish X
        2025-03-05 deposit A 110m; deposit B 55m; deposit Y 55m; deposit Z 27.5m; resource corporate 20m
        2025-03-20 default Y; apply Y 210m; replenish Y
        2025-03-21 deposit A 90m; deposit B 45m; deposit Z 22.5m; resource corporate 20m
    """
    return fund_under(example_text("american"), tmp_path, "2025-03-03", journal)


def test_american_the_first_default_meets_its_own_cap_and_the_second_the_period_s(american):
    # X: 320m less 10m, 20m and 90m leaves 200m, of which 1.75 × 90m may be called.
    assert demanded_on(american, "call", "2025-03-04") == amounts(A="70m", B="35m", Y="35m", Z="17.5m")
    # Y: 210m less 20m, 20m and 70m leaves 100m, of which (3 − 1.75) × 70m may be called.
    assert demanded_on(american, "call", "2025-03-20") == amounts(A="50m", B="25m", Z="12.5m")
    assert column(american.defaults("2025-03-21"), "uncovered") == amounts(X="42.5m", Y="12.5m")


@pytest.mark.parametrize(("day", "calls"), [("2025-04-03", {}), ("2025-04-04", amounts(A="70m", B="35m"))])
def test_american_a_third_default_is_called_for_only_after_the_thirtieth_day(american, day, calls):
    american.post(rows(f"{day} default Z; apply Z 210m; replenish Z"))  # 120m beyond 10m, 20m and 60m
    assert demanded_on(american, "call", day) == calls
    assert demanded_on(american, "restore", day) == amounts(A="40m", B="20m")


def test_american_a_recovery_meets_the_uncovered_loss_then_the_calls_then_the_fund(american):
    american.post(rows("2025-06-02 recover Y 135m"))  # 12.5m, 87.5m, and half of 70m
    assert borne_by_party(american, "Y", "2025-06-02") == figures(
        "defaulter/Y 20m, corporate 20m, base/A 0.5m, base/B 0.5m, base/Z 0.5m, "
        "variable/A 19.5m, variable/B 9.5m, variable/Z 4.5m"
    )
    assert keyed(american.defaults("2025-06-02"))["Y"].uncovered == 0
    assert american.verify(decide=True).position == american.position
