"""Taking on a fund that already exists."""

import io
from pathlib import Path

import pytest

from fundledger import ConflictingEntry, EntryRefused, InvalidInput
from support.journal import amounts, column, keyed, ledger_of, money, rows

MEMBERS = "2020-01-02 rulebook hkcc-cac; " + "; ".join(f"admit {name} CP kind=existing" for name in "ABX")
OPENED = f"""
    {MEMBERS}; 2023-03-01 default X
    2024-06-14 opening base 1.5m A; opening variable 3m A; opening base 1.5m B; opening variable 1m B
    opening base 0 X required=1.5m; opening house 2m
"""


def balance(ledger, participant):
    return keyed(ledger.balances())[participant]


def test_balances_come_forward_with_no_receipt_and_no_demand():
    ledger = ledger_of(OPENED)
    assert column(ledger.balances(), "variable_required") == amounts(A="3m", B="1m", X="0")
    assert (ledger.fund().rows[0].total, ledger.log(type="DemandIssued").rows) == (money("9m"), [])
    outside = {key: value for key, value in column(ledger.accounts(), "balance").items() if "outside" in key}
    assert outside == {"outside//opening": money("-9m")}
    assert ledger.due("2024-06-14").rows == []


def test_an_opening_replaces_the_admission_s_demand_and_only_a_shortfall_is_demanded():
    ledger = ledger_of("""
        2024-06-14 rulebook hkcc-cac; admit A CP; opening base 1.5m A; opening variable 2m A required=2.5m
    """)
    assert column(ledger.demands(), "owed") == {"A/2024-06-14/contribution/variable": money("500k")}


def test_a_recovery_on_an_old_default_goes_to_those_who_bore_it_last_layer_first():
    ledger = ledger_of(f"""
        {OPENED} borne X house 2m; borne X base 1.5m A; borne X base 1.5m B
        borne X variable 3m A; borne X variable 1m B; borne X uncovered 500k
    """)
    (default,) = ledger.defaults().rows
    assert (default.loss, default.uncovered, ledger.fund().rows[0].total) == tuple(
        map(money, ("9.5m", "500k", "9m"))
    )
    ledger.post(rows("2024-07-10 recover X 5.5m"))
    assert column(ledger.balances(), "variable") == amounts(A="6m", B="2m", X="0")
    assert column(ledger.balances(), "base") == amounts(A="2m", B="2m", X="0")
    assert balance(ledger, "X").unapplied == 0


@pytest.mark.parametrize(
    ("weights", "borne"),
    [
        ("", {"A": "600k", "B": "200k"}),
        ("frozen X A 1.5m 1m; frozen X B 1.5m 3m", {"A": "200k", "B": "600k"}),
    ],
)
def test_a_further_loss_is_shared_by_the_frozen_weights_or_else_by_the_opening_ones(weights, borne):
    ledger = ledger_of(f"{OPENED} {weights}", "2024-07-02 apply X 5.8m")
    assert {r.party: r.applied for r in ledger.waterfall().rows if r.layer == "variable"} == amounts(**borne)


def test_an_unpaid_demand_keeps_its_own_dates_and_is_not_demanded_twice():
    ledger = ledger_of(f"""
        {MEMBERS}; 2024-06-14 opening base 1.5m A; opening variable 2m A required=3m
        owing A contribution 1m variable day=2024-06-03 paid=400k
    """)
    assert [(str(r.date), r.amount, r.owed, str(r.due)) for r in ledger.demands().rows] == [
        ("2024-06-03", money("1m"), money("600k"), "2024-06-06"),
        ("2024-06-14", money("400k"), money("400k"), "2024-06-19"),
    ]
    ledger.post(rows("2024-06-17 deposit A 700k"))
    assert [row.owed for row in ledger.demands().rows] == [0, money("300k")]


def test_a_leaver_s_cap_holds_back_what_it_has_no_room_for():
    # Procedures 4.6.1(ab): with 1.5m and 0.5m required, the cap is 7.5m and 5.5m of it is further.
    ledger = ledger_of(f"""
        {OPENED} 2024-05-08 resign B
        2024-06-14 capped B 5m base_required=1.5m variable_required=500k; borne X uncovered 2m
        owing B call 2m defaulter=X day=2024-05-07
    """)
    cap = keyed(ledger.caps())["B/resignation"]
    assert (cap.cap, cap.further, cap.held_back) == tuple(map(money, ("7.5m", "5.5m", "1.5m")))
    assert balance(ledger, "B").owed == money("500k")


def test_a_cap_that_is_not_given_rests_on_the_opening_requirements():
    assert column(ledger_of(f"{OPENED} 2024-05-08 resign B").caps(), "cap") == {
        "B/resignation": money("10.5m")
    }


def test_credit_that_was_cut_is_not_allowed_again():
    ledger = ledger_of("""
        2024-06-13 rulebook hkscc; set base_total 0; admit A DCP kind=existing; exposure 5.05m; risk A 1
        2024-06-14 opening base 50k A; opening credit 600k A; opening credit_cut 400k A; 2024-06-17 assess
    """)
    assert column(ledger.balances("2024-06-14"), "credit_used") == amounts(A="600k")
    assert (balance(ledger, "A").credit_used, balance(ledger, "A").variable_required) == (
        money("600k"),
        money("4.4m"),
    )


def test_an_asset_held_meets_the_shortfall_whatever_the_limits_now_are():
    ledger = ledger_of(f"""
        {MEMBERS}; 2024-06-14 set noncash_limit 0; opening base 1.5m A; opening variable 1m A required=2.96m
        held A paper EFB 2m price=1 haircut=0.02
    """)
    assert (balance(ledger, "A").noncash, balance(ledger, "A").owed) == (money("1.96m"), 0)


def test_interest_accrued_is_paid_with_the_rest_of_its_month():
    ledger = ledger_of(f"{OPENED} 2020-01-02 set interest_rate 0.0365; 2024-06-14 accrued A 3900")
    assert [row.what for row in ledger.due("2024-07-02").rows if row.kind == "interest"] == [
        "Interest for 2024-06 is not posted"
    ]
    ledger.post(rows("2024-07-02 interest"))
    # 300 a day on A's 3m and 100 on B's 1m, for the 17 days from the 14th.
    assert column(ledger.balances(), "unapplied") == amounts(A="9000", B="1700", X="0")


@pytest.mark.parametrize(
    ("journal", "column_named", "reason"),
    [
        ("opening base 1 A", "account", "already brought forward"),
        ("opening house 1", "account", "already brought forward"),
        ("opening base 1", "participant", "is missing"),
        ("opening interest 1 A", "participant", "takes no participant"),
        ("opening credit 1 A required=2", "required", "takes no required"),
        ("opening variable 1 X required=2 demanded=5", "demanded", "more than the shortfall"),
        ("resource interest 5; opening interest 1", "amount", "would count again"),
        ("admit C CP; deposit C 5; opening base 1 C", "amount", "would count again"),
        ("admit C CP; opening unapplied 5 C", "account", "base first"),
        ("borne A house 1", "defaulter", "not been declared"),
        ("borne X base 1", "participant", "is missing"),
        ("borne X base 1 X", "layer", "layer `defaulter`"),
        ("borne X house 1 A", "participant", "takes no participant"),
        ("borne X defaulter-credit 1", "layer", "has no layer"),
        ("borne X base 1 A account=variable", "account", "unknown account"),
        ("borne X house 1; borne X house 2", "layer", "already brought forward"),
        ("owing A restore 1 base", "defaulter", "is missing"),
        ("owing A contribution 1", "account", "base or variable"),
        ("owing A charge 1 paid=2", "paid", "more than"),
        ("owing A charge 1 day=2024-07-01", "day", "after the entry's own date"),
        ("owing A call 5 defaulter=X", "amount", "first bring forward the `uncovered`"),
        ("borne X advance 4; owing A advance 5 defaulter=X", "amount", "only 4.00 is left"),
        ("2023-03-02 apply X 1; 2024-06-14 borne X house 1", "defaulter", "would count again"),
        ("default B; recover B 1; borne B house 1", "defaulter", "would count again"),
        ("capped A 0", "participant", "post its `resign` first"),
        ("accrued A 1 day=2024-04-30", "day", "the one before"),
        ("accrued A 1; accrued A 2", "amount", "already brought forward"),
    ],
)
def test_what_cannot_be_brought_forward_is_refused_with_its_column(journal, column_named, reason):
    with pytest.raises(EntryRefused, match=reason) as refusal:
        ledger_of(OPENED).post(rows(f"2024-06-14 expire; {journal}"), let_stand=True)
    assert refusal.value.problem.column == column_named


def test_a_deposit_dated_before_the_opening_balance_that_includes_it_is_refused():
    with pytest.raises(EntryRefused, match="would count again"):
        ledger_of(OPENED).post(rows("2024-06-03 deposit A 5"), let_stand=True)


@pytest.mark.parametrize(
    ("journal", "warning"),
    [
        ("2024-07-10 recover X 5", "no loss is recorded for X"),
        ("2024-08-01 owing A charge 5", "has kept the fund since 2024-06-14"),
        (
            "2024-06-14 admit N CP kind=existing; borne X base 1 N",
            "N is not recorded as a member on 2023-03-01",
        ),
        ("2024-06-14 rulebook hkcc; default B; borne B house 1", "opens a Capped Liability Period"),
        ("2024-06-14 opening credit 5 A", "more credit in use than the 0.00 allowed"),
    ],
)
def test_what_is_probably_not_meant_gets_a_warning(journal, warning):
    (given,) = ledger_of(OPENED).post(rows(journal)).warnings
    assert warning in given


def test_an_old_defaulter_that_was_admitted_in_the_ordinary_way_is_asked_for_nothing():
    ledger = ledger_of("2024-06-14 rulebook seoch; admit X DCP; default X; borne X uncovered 5")
    assert ledger.demands().rows == []


def test_bringing_something_into_a_running_ledger_hides_nothing_that_was_due():
    ledger = ledger_of("2024-03-01 rulebook seoch; set interest_rate 0.01; admit A DCP; deposit A 1.5m")
    before = ledger.due("2024-06-14").rows
    assert "since 2024-03-01" in ledger.post(rows("2024-06-14 opening house 5")).warnings[0]
    assert ledger.due("2024-06-14").rows == before != []


def test_the_example_in_the_docs_posts_with_no_warning():
    page = (Path(__file__).parents[3] / "docs" / "taking-on.md").read_text(encoding="utf-8")
    members = "; ".join(f"admit {name} CP kind=existing" for name in ("ELM", "FIG", "OAK"))
    ledger = ledger_of(
        f"2020-01-02 rulebook hkcc-cac; {members}; 2024-05-06 default OAK; 2024-05-08 resign FIG"
    )
    result = ledger.post_files(io.BytesIO(page.split("```csv")[1].split("```")[0].encode()))
    assert (result.posted, result.warnings, balance(ledger, "ELM").owed) == (6, (), 0)


SHEET = """Date,Rulebook,Participant,Name,Category,Admitted,Base,Variable,Variable required,Unapplied,House
2024-06-28,hkcc-cac,A,Alder Fictional Bank,GCP,2019-03-01,"7,500,000.00","4,000,000.00",,250.50,
2024-06-28,HKCC-CAC,B,,CP,,"1,500,000.00","2,000,000.00","2,500,000.00",,
2024-06-28,,,,,,,,,,"10,000,000.00"
"""


def posted(text):
    ledger = ledger_of()
    ledger.post_files(io.BytesIO(text.encode()))
    return ledger


def test_a_plain_sheet_of_balances_is_enough_and_ties_to_the_bank():
    ledger = posted(SHEET)
    assert column(ledger.balances(), "owed") == amounts(A="0", B="500k")
    assert column(ledger.balances("2019-03-01"), "name") == {"A": "Alder Fictional Bank"}
    assert ledger.fund().rows[0].total == money("25m")
    assert ledger.reconcile(io.BytesIO(b"date,account,balance\n2024-06-28,cash,25000250.50")).rows == []
    assert ledger.post_files(io.BytesIO(SHEET.encode())).posted == 0
    with pytest.raises(ConflictingEntry, match="already brought forward"):
        ledger.post_files(io.BytesIO(SHEET.replace("250.50", "250.60").encode()))


def test_a_sheet_that_admits_nobody_or_has_no_rulebook_is_told_what_to_add():
    for columns, cells, hint in (
        ("", "", "`rulebook` column"),
        (",rulebook", ",seoch", "`category` admits it"),
    ):
        with pytest.raises(EntryRefused, match=f"row 2: .*{hint}"):
            posted(f"date,participant,base{columns}\n2024-06-28,A,5{cells}")


@pytest.mark.parametrize(
    ("old", "new", "place"),
    [
        ('"1,500,000.00"', "", "row 3, column base"),
        ('"2,000,000.00"', "", "row 3, column variable"),
        ("GCP", "", "row 2, column category"),
        ("2019-03-01", "2025-03-01", "row 2, column admitted"),
        ("250.50,", "250.50,5", "row 2, column house"),
        ("2024-06-28,,,,,,,", "2024-06-28,,,,,,9000000,", "row 4, column base"),
        ("HKCC-CAC,B", "seoch,B", "row 3, column rulebook"),
        (",CP,", ",XP,", "row 3: unknown category"),
        ("Unapplied", "Owed", "unknown column"),
        ('"2,500,000.00"', "-1", "row 3, column variable_required"),
    ],
)
def test_a_sheet_that_leaves_anything_in_doubt_is_refused(old, new, place):
    with pytest.raises(InvalidInput, match=place):
        posted(SHEET.replace(old, new))
