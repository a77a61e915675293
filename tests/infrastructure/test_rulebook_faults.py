"""Wrong and contradictory rulebook files, and what `extends` inherits."""

import json
import re
from datetime import date

import pytest

from fundledger import InvalidRulebook
from fundledger.infrastructure.rulebooks import definition

SOUND = """
name = "lilliput"
fund = "Lilliput Fictional Fund"
currency = "EUR"
layers = [
    { name = "defaulter" },
    { name = "junior", kind = "own", required = 500 },
    { name = "base" },
    { name = "variable" },
    { name = "call" },
    { name = "equity", kind = "own", funded = false },
]
[[caps]]
covers = ["call"]
per = "period"
multiple = 2
[period]
length = "20 days"
[words]
[calendar]
[method]
[parameters]
base_cp = 0
window = 1
assessment_days = 1
replenishment_days = 1
exit_months = 1
"""
PERIOD = '[period]\nlength = "20 days"'
TOP = "belongs at the top of the file, above the first [table]"


@pytest.fixture
def load(tmp_path):
    def loaded(text):
        (tmp_path / "own.toml").write_bytes(text.encode())
        return json.loads(definition("own.toml", date(2025, 1, 2), tmp_path))

    return loaded


@pytest.fixture
def fault(load):
    def only_fault(*edits):
        text = SOUND
        for old, new in zip(edits[::2], edits[1::2], strict=True):
            assert text.count(old) == 1
            text = text.replace(old, new)
        with pytest.raises(InvalidRulebook) as refused:
            load(text)
        (problem,) = refused.value.problems
        assert problem.source == "own.toml"
        return problem.reason

    return only_fault


def under(heading, line):
    return heading, f"{heading}\n{line}"


@pytest.mark.parametrize(
    ("edits", "start"),
    [
        (('"junior", kind = "own"', '"junior"'), "layers.2.name: unknown layer 'junior'"),
        (('"base"', '"base", kind = "own"'), "layers.3.name: `base` has a meaning of its own"),
        (('"junior"', '"total"'), "layers.2.name: `total` has a meaning of its own"),
        (('"junior"', '"Junior Capital"'), "layers.2.name: must be up to 32 small letters"),
        (('"junior"', f'"{"a" * 33}"'), "layers.2.name: must be up to 32 small letters"),
        (('"junior"', '"equity"'), "layers: each may appear once, but layers.6.name repeats `equity`"),
        (('"junior"', '"equi-ty"'), "layers.6.name: `equity` differs from `equi-ty` only by - or _"),
        (('"junior"', '"ho_use"'), "layers.2.name: `ho_use` differs from `house` only by - or _"),
        (('{ name = "call" },', ""), "layers: `call` is missing"),
        (
            ('{ name = "call" },', '{ name = "call" }, { name = "advance" },'),
            "layers.6.name: only own accounts",
        ),
        (('"base"', '"base", required = 1'), 'layers.3.required: is only for a layer of kind = "own"'),
        (('"base"', '"base", funded = true'), 'layers.3.funded: is only for a layer of kind = "own"'),
        (('"equity"', '"house"'), "layers.6.funded: `house` is always cash"),
        (('"junior"', '"insurance", funded = true'), "layers.2.funded: `insurance` is never cash"),
        (("500", "-500"), "layers.2.required: must not be negative"),
        (("500", "0.001"), "layers.2.required: 0.001 has a fraction of a cent"),
        (("500", "0.5", "EUR", "JPY"), "layers.2.required: has a fraction of the smallest unit"),
        (("500", '500, alongside = "junior"'), "layers.2.alongside: names the layer itself"),
        (("500", '500, alongside = "bass"'), "layers.2.alongside: unknown layer 'bass'; did you mean 'base'"),
        (("500", '500, alongside = "defaulter"'), "layers.2.alongside: only own accounts, base and variable"),
        (("false", 'false, alongside = "call"'), "layers.6.alongside: only own accounts, base and variable"),
        (("500", '500, alongside = "variable"'), "layers.2.alongside: list `junior` next to `variable`"),
        (("false", 'false, alongside = "variable"'), "layers.6.alongside: list `equity` next to `variable`"),
        ((PERIOD, ""), 'caps.1.per: is "period", but there is no [period]'),
        (('"period"', '"default"'), "period: caps nothing"),
        (under(PERIOD, 'at_most = "5 business days"'), "period.at_most: 5 business days is shorter"),
        (under(PERIOD, 'at_most = "19 days"'), "period.at_most: 19 days is shorter than its length"),
        (
            ("20 days", "40 business days", *under("[period]", 'at_most = "1 month"')),
            "period.at_most: 1 month",
        ),
        (("20 days", "3 fortnights"), 'period.length: must be written as "30 days"'),
        (("20 days", "121 months"), "period.length: must be at most 120 months"),
        (('["call"]', "[]"), 'caps.1.covers: must be ["call"]'),
        (('["call"]', '["call", "call"]'), 'caps.1.covers: must be ["call"]'),
        (("multiple = 2", "multiple = 275"), "caps.1.multiple: must be from 0 to 100 (2.75 is 275%)"),
        (under("[parameters]", "period_days = 5"), "parameters.period_days: is a short form"),
        (under("[parameters]", "period_multiple = 2"), "parameters.period_multiple: is a short form"),
        (
            (PERIOD, "", *under("[parameters]", "period_days = 5\nperiod_multiple = 2")),
            "parameters.period_days: is short",
        ),
        (
            ('"junior"', '"house"', *under("[parameters]", "house_share = 0.1")),
            "layers.2.required: parameters.house_share",
        ),
        (
            (
                '"equity", kind = "own", funded = false',
                '"house"',
                *under("[parameters]", "house_share = 0.1"),
            ),
            "parameters.house_share: makes",
        ),
        (
            (*under("[method]", 'minimum = "floor"'), *under("[parameters]", "advance_match = 1")),
            "method.minimum: a floor",
        ),
        (under("[method]", 'fixed_order = ["junoir"]'), "method.fixed_order: unknown layer 'junoir'"),
        (under("[words]", 'junoir = "J"'), "words.junoir: unknown name 'junoir'; did you mean 'junior'"),
        (under('"EUR"', "smallest_unit = 0.02"), "smallest_unit: must be one of"),
        (("base_cp = 0", ""), "parameters: needs at least one of base_cp"),
        (("window = 1", ""), "parameters.window: is missing"),
    ],
)
def test_a_contradiction_is_refused_with_its_key(fault, edits, start):
    assert fault(*edits).startswith(start)


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        (("[[caps]]", "[caps]"), "caps: must be a list, so head each cap with [[caps]], in double brackets"),
        (("[[caps]]", "[[cap]]"), "cap: is no key of a rulebook; did you mean 'caps'?"),
        (("[period]", "[[period]]"), "period: must be a table, headed [period]"),
        (
            ("multiple = 2", "multiplier = 2"),
            "caps.1.multiplier: is no key of a rulebook; did you mean 'multiple'?",
        ),
        (
            ("window = 1", "window = { valu = 1 }"),
            "parameters.window.valu: is no key of a rulebook; did you mean 'value'?",
        ),
        (under(PERIOD, 'timezone = "UTC"'), f"period.timezone: {TOP}"),
        (under("[words]", 'timezone = "UTC"'), f"words.timezone: {TOP}"),
        (under("[[caps]]", 'extends = "hkcc"'), f"caps.1.extends: {TOP}"),
        (under("[parameters]", 'layers = [{ name = "call" }]'), f"parameters.layers: {TOP}"),
        (under("[[caps]]", "extends = true"), "caps.1.extends: belongs under [period]"),
        (under("[parameters]", 'minimum = "floor"'), "parameters.minimum: belongs under [method]"),
        (under("[method]", "threshold = 5"), "method.threshold: belongs under [parameters]"),
        (('"call" }', '"call", multiple = 2 }'), "layers.5.multiple: belongs under a [[caps]]"),
        (('["call"]', '"call"'), 'caps.1.covers: must be a list, as in ["call"] or ["restore", "call"]'),
        (('["call"]', '["calls"]'), "caps.1.covers.1: must be 'restore' or 'call'"),
        (("false", '"no"'), "layers.6.funded: must be true or false, without quotes"),
        (('"EUR"', '"euro"'), 'currency: must be a code of three capital letters, as in "EUR"'),
        (('"EUR"', "978"), "currency: must be text, in quotes"),
        (('"lilliput"', '""'), "name: must not be empty"),
        (
            under("[calendar]", 'weekend = ["Friday"]'),
            "calendar.weekend.1: must be a day's number, from 0 for Monday to 6 for Sunday",
        ),
        (
            under("[calendar]", 'holidays = ["1/5/2025"]'),
            "calendar.holidays.1: must be a date, as in 2025-12-25",
        ),
        (
            under("[calendar]", 'categories = ["bank"]'),
            "calendar.categories: needs a `country`, whose holidays it chooses among",
        ),
        (
            under("[calendar]", 'country = "JP"\ncategories = "bank"'),
            'calendar.categories: must be a list, as in ["public", "bank"]',
        ),
    ],
)
def test_a_misplaced_or_mistyped_key_gets_one_plain_message(fault, edits, message):
    assert fault(*edits) == message


@pytest.mark.parametrize(
    ("old", "new", "advice"),
    [
        ("multiple = 2", 'multiple = "275%"', "2.75 for 275%"),
        ("multiple = 2", "multiple = 275%", "2.75 for 275%"),
        ("multiple = 2", "multiple = 2,75", "2.75 for 275%"),
        ("required = 500", "required = 5m", "as in 750_000"),
        ('per = "period"', "per = period", "put text in quotes"),
        ('per = "period"', "per = “period”", "use straight quotes"),
        ('per = "period"', 'per =\xa0"period"', "special space"),
        ('per = "period"', 'per: "period"', "write = between"),
        ('length = "20 days"', "length = 20 days", "put a length in quotes"),
        ('length = "20 days"', 'extends = "hkcc"', "a rulebook to extend goes at the top"),
        ("funded = false", "funded = False", "in small letters"),
        ("funded = false", "funded = false,", "no comma before the }"),
        ("window = 1", "window = 1\nwindow = 2", "give each key and table once"),
    ],
)
def test_a_line_that_is_written_otherwise_is_named_with_advice(fault, old, new, advice):
    reason = fault(old, new)
    assert re.match(r"\w+", new)[0] in reason
    assert advice in reason


@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_any_ending_of_lines_is_read(load, ending):
    assert load(SOUND.replace("\n", ending)) == load(SOUND)


def test_a_tranche_may_be_named_as_a_key_of_another_table(load):
    text = SOUND.replace('"junior"', '"fund"').replace(*under("[words]", 'fund = "The House\'s Fund"'))
    assert load(text)["words"] == {"fund": "The House's Fund"}


HKCC = 'extends = "hkcc"\n'
CAP = '[[caps]]\ncovers = ["call"]\nper = "{}"\nmultiple = 1.5\n'


def caps(rulebook):
    return [(cap["covers"], cap["per"], cap["multiple"]) for cap in rulebook["caps"]]


def test_an_own_period_replaces_the_inherited_one_and_keeps_its_cap_unless_it_gives_its_own(load):
    alone, with_cap = load(HKCC + PERIOD), load(HKCC + CAP.format("period") + PERIOD)
    assert caps(alone) == [(["restore", "call"], "period", "2")]
    assert caps(with_cap) == [(["call"], "period", "1.5")]
    for rulebook in (alone, with_cap):
        assert rulebook["period"] == {"length": "20 days"}
        assert rulebook["parameters"].keys().isdisjoint({"period_days", "period_multiple"})
        assert "period" not in rulebook["clauses"]  # the inherited citation is of another period
    assert "period_days" in load(HKCC)["parameters"]


def test_a_cap_for_a_default_holds_beside_the_inherited_period_but_one_for_a_period_needs_its_own(load):
    rulebook = load(HKCC + CAP.format("default"))
    assert (caps(rulebook), "period_days" in rulebook["parameters"]) == ([(["call"], "default", "1.5")], True)
    with pytest.raises(InvalidRulebook, match=r"caps\.1\.per: .* no \[period\]"):
        load(HKCC + CAP.format("period"))


def test_own_layers_replace_the_inherited(load):
    rulebook = load(HKCC + 'layers = [{ name = "house" }, { name = "call" }]')
    assert rulebook["layers"] == [{"name": "house"}, {"name": "call"}]
