"""A question that reads only part of the log must answer as if it had read it all."""

from dataclasses import asdict

import pytest

from fundledger.domain.assessment.events import RiskReported
from fundledger.domain.catalogue.events import encode
from fundledger.infrastructure.store.history import search as searching
from fundledger.infrastructure.store.log.risk_sheets import read_sheet
from support.journal import ledger_of, rows

PLAIN = ("A", "a", "AA", "100%", "A_", "_", ":1,", "A,", "}", "{銀杏}", "it's", "?@")
ESCAPED = ('say "A":7', "A\\", '"')


def journal(ids):
    def each(day, kind, **columns):
        return [{"date": day, "type": kind, "participant": firm, **columns} for firm in ids]

    def risks(day, firms):
        return [{"date": day, "type": "risk", "participant": p, "amount": n} for n, p in enumerate(firms, 1)]

    return [
        *rows("2024-05-02 rulebook hkcc-cac"),
        *each("2024-05-02", "admit", category="CP"),
        *each("2024-05-02", "deposit", amount=1_500_000),
        *risks("2024-05-02", ids),
        *rows("2024-05-02 exposure 90m; lodge A guarantee G 1m issuer=Bank expires=2024-05-05"),
        *risks("2024-05-06", PLAIN[:8]),  # the guarantee's expiry is stored with this sheet
        *rows("2024-05-06 exposure 90m; 2024-05-07 risk A 5 ref=named; exposure 90m; assess"),
        *rows("2024-05-08 deposit a 7 ref=wrong; 2024-06-03 default A_; apply A_ 9m ref=loss; replenish A_"),
        *rows("2024-06-03 claim A A_ 5; 2024-06-04 recover A_ 1m"),
    ]


AFTERWARDS = (
    "2024-05-02 risk AA 900 corrects=risk-2024-05-02-AA ref=figure",
    "2024-05-08 void wrong; 2024-05-03 deposit A 2m ref=late",
    "2024-06-03 apply A_ 12m corrects=loss ref=loss-2; refund a 99m",
)


def corrected(target):
    """The ledger, and its position before the corrections."""
    ledger = ledger_of(journal(PLAIN + ESCAPED), target=target)
    first = ledger.position
    for text in AFTERWARDS:
        ledger.post(rows(text), let_stand=True)
    return ledger, first


def test_a_filtered_log_is_the_whole_log_filtered(target, monkeypatch):
    ledger, first = corrected(target)
    asked = [{"participant": firm} for firm in ("A", "100%", "_", ":1,", "}", "{銀杏}", "?@", *ESCAPED)]
    asked += [{"type": kind} for kind in ("risk", "void", "DemandPaid", "entryrestated")]
    asked += [{"default": "A_"}, {"default": "A_", "participant": "A"}, {"participant": "A", "type": "risk"}]
    asked += [
        {"participant": "AA", "known_at": first},
        {"participant": "A", "since": "2024-05-06", "as_of": "2024-05-07"},
    ]
    with ledger:
        quick = [list(ledger.log(**given).rows) for given in asked]
        monkeypatch.setattr(searching._Search, "positions", lambda search, _: search.everything())
        monkeypatch.setattr(searching, "read_sheet", lambda *_: None)
        assert quick == [list(ledger.log(**given).rows) for given in asked]
    assert all(quick)


@pytest.mark.parametrize("ids", [PLAIN[:8], PLAIN, ESCAPED, ("A",)])
def test_a_figure_picked_from_a_sheet_is_the_one_that_decoding_gives(ids):
    sheet = RiskReported(date="2024-05-02", ref="risks", cents={firm: n for n, firm in enumerate(ids)})
    picked = read_sheet(sheet.topic, encode(sheet).decode())
    assert bool(picked) == (ids not in (PLAIN, ESCAPED))  # a brace or an escape has it decoded whole
    if picked:
        assert (len(picked.cents), dict(picked.cents)) == (len(ids), sheet.cents)
        assert all(picked.cents.get(p) == sheet.cents.get(p) for p in (*PLAIN, *ESCAPED, ":0,", 'A":0,"a'))


@pytest.mark.parametrize("name", ["demands", "assessments"])
def test_a_firm_s_rows_are_its_rows_of_the_whole_report(name):
    ledger, first = corrected(":memory:")
    supposed = ledger.what_if(rows("2024-05-06 risk AA 70 corrects=risk-2024-05-06-AA"))
    for reports, given in (
        (ledger, {}),
        (ledger, {"known_at": first}),
        (ledger, {"since": "2024-05-07"}),
        (supposed, {}),
    ):
        whole = getattr(reports, name)(**given).rows
        for firm in ("A", "AA", "A_", "100%", *ESCAPED):
            own = [asdict(row) for row in getattr(reports, name)(participant=firm, **given).rows]
            expected = [asdict(row) for row in whole if row.participant == firm]
            assert own
            assert all(row.items() <= full.items() for row, full in zip(own, expected, strict=True))


def test_there_are_no_rows_before_the_fund_opens(ledger):
    assert not ledger.demands("2000-01-01").rows
    assert not ledger.assessments("2000-01-01", participant="A").rows


def test_changes_are_found_on_either_database(target):
    ledger, first = corrected(target)
    with ledger:
        ledger.post(rows("2024-06-04 close"))
        ledger.post(rows("2024-06-04 reopen note=Missed ref=again"))
        ledger.post(rows("2024-06-04 deposit A 1 ref=missed"))
        kinds = {row.ref: row.kind for row in ledger.changes().rows}
        assert not ledger.changes(known_at=first).rows
    expected = {"figure": "correction", "late": "late", "loss-2": "correction", "again": "reopening"}
    assert kinds.items() >= (expected | {"missed": "late"}).items()
