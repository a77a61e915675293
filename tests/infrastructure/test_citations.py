"""Each label is the text's only where the text says what the ledger does."""

import json
from datetime import date
from functools import cache

import pytest

from fundledger.infrastructure.rulebooks import SHIPPED, definition
from support.journal import keyed, ledger_of

# Rulebooks, then each rule with its label. A rule is a clause unless it says otherwise.
LABELS = {
    "hkcc-cac hkcc": {
        "accommodation": "Procedures 2.6.3, 2.6.4 [reading]",
        "certificate": "Rule 515(b)(v)",
        "client_money": "[assumed]",
        "closeout": "Rule 515(b)",
        "cost": "[assumed]",
        "currencies": "Appendix V [assumed]",
        "deposit": "Rule 704(b) [reading]",
        "discretion": "Rule 705A [reading]",
        "dissolution": "[assumed]",
        "exit": "Rule 217(b), Procedures 4.6.1(e)",
        "house_surplus": "Rule 708(b) [reading]",
        "investment": "Rule 414(c) [reading]",
        "limited_resource": "Rules 705, 706(b)",
        "overdue": "Rule 509(e)(iii) [reading]",
        "revocation": "Rule 519(d), Procedures 4.6.2",
        "setoff": "Rule 706(da) [reading]",
        "shortfall": "Rule 310 [reading]",
        "survivors": "Rules 706(da), 706(e) [reading]",
        "termination": "Rule 217(aa) [reading]",
        "valuation": "Procedures 2.6.2, 2.6.4 [reading]",
        "withholding": "Procedures 4.4 [reading]",
    },
    "hkcc-cac": {
        "application": "Rule 706",
        "cash_only": "Rules 706C, 707A(c)",
        "default": "Rules 510, 706(e)",
        "late_proceeds": "Rule 706(c), proviso",
        "notice": "Rule 707A(c)",
        "priority": "Rule 706(b)",
    },
    "hkcc": {
        "application": "Rule 706 [assumed]",
        "appropriation": "Procedures 4.1, 4.4B [reading]",
        "cash_only": "Procedures 4.8",
        "default": "Rules 510, 706(e) [assumed]",
        "late_proceeds": "Rule 706(c), proviso [assumed]",
        "notice": "Rule 707A(c) [assumed]",
        "priority": "Rule 706(b) [assumed]",
        "recapitalisation": "Procedures 4.8 [assumed]",
        "t1_limit": "Procedures 5.3",
        "parameter/credit/": "Procedures 4.2.4A [assumed]",
    },
    "seoch seoch-2022": {
        "accommodation": "Procedures 7 [reading]",
        "application": "Procedures 11.1 [assumed]",
        "certificate": "[assumed]",
        "closeout": "Procedures 11.1 [assumed]",
        "currencies": "Appendix H [assumed]",
        "deposit": "Procedures 11.2 [reading]",
        "discretion": "Procedures 11.2.3, Appendix E",
        "interest": "Appendix I [assumed]",
        "investment": "[assumed]",
        "redelivery": "Procedures 7.4.2, 10.4.1.2",
        "resignation": "Procedures 2.4.3",
        "resource": "Procedures 11.1 [reading]",
        "valuation": "Procedures 7.4.5, 10.4.3.1 [reading]",
        "withholding": "Procedures 11.4 [reading]",
        "parameter/exit_months/": "Procedures 2.4.3(vii)",
    },
    "hkscc hkscc-2022": {
        "accommodation": "[assumed]",
        "closeout": "Rules 3603, 3702 [assumed]",
        "cost": "Rule 2504 [reading]",
        "dissolution": "Rule 2514 [reading]",
        "house_surplus": "Rule 2504 [reading]",
        "investment": "Rule 2505 [reading]",
        "limited_resource": "Rule 2507 [reading]",
        "noncash": "Rule 2503 [reading]",
        "overdue": "Rule 2202(vii) [reading]",
        "resignation": "Rule 2203 [assumed]",
        "termination": "Rule 2204",
        "top_up": "Rule 2502 [assumed]",
        "withholding": "Rule 2512 [reading]",
        "layer/base/": "Rules 2507(iv), 2507A(iii) [reading]",
        "layer/call/": "Rule 2508 [reading]",
        "parameter/base_total/": "Rule 2502(i) [reading]",
    },
}


@cache
def rules(rulebook):
    return keyed(ledger_of(f"2024-05-02 rulebook {rulebook}").rules())


@pytest.mark.parametrize("rulebook", SHIPPED)
def test_each_rule_has_the_label_that_the_text_supports(rulebook):
    expected = {
        name if "/" in name else f"clause/{name}/": label
        for rulebooks, labels in LABELS.items()
        if rulebook in rulebooks.split()
        for name, label in labels.items()
    }
    assert {key: rules(rulebook)[key].clause for key in expected} == expected


@pytest.mark.parametrize("rulebook", SHIPPED)
def test_every_clause_says_what_it_does(rulebook):
    assert [row.name for row in rules(rulebook).values() if row.kind == "clause" and not row.note] == []


@pytest.mark.parametrize("rulebook", SHIPPED)
def test_only_hkscc_keeps_interest_in_the_fund_and_fixes_the_order_of_its_layers(rulebook):
    method = json.loads(definition(rulebook, date(2024, 5, 2))).get("method", {})
    found = (method.get("interest_withdrawable", True), " ".join(method.get("fixed_order", ())))
    hkscc = (False, "defaulter defaulter-credit interest house base variable")
    assert found == (hkscc if rulebook.startswith("hkscc") else (True, ""))
