from support.journal import column, keyed, money, rows


def test_diff_between_two_dates(ledger):
    changes = column(ledger.diff("2024-08-05", "2024-08-06"), "change")
    assert changes["fund//total"] == money("-7.5m")
    assert changes["balances/B/owed"] == money("1m")
    assert "balances/B/variable" not in changes


def test_diff_between_two_states_of_knowledge(ledger):
    before = ledger.position
    ledger.post(rows("2024-08-06 apply X 8.7m corrects=loss"))
    loss = keyed(ledger.diff(from_known_at=before))["defaults/X/loss"]
    assert (loss.before, loss.after, loss.change) == (money("7.5m"), money("8.7m"), money("1.2m"))


def test_usual_stands_for_the_reports_that_are_compared_by_default(ledger):
    usual, more = (
        ledger.diff("2024-05-02", reports=names).rows for names in (["usual"], ["usual", "accounts"])
    )
    assert usual == ledger.diff("2024-05-02").rows != []
    assert more == [*usual, *ledger.diff("2024-05-02", reports=["accounts"]).rows] != usual
