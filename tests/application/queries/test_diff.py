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
