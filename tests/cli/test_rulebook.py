"""The command `rulebook`, and the manual's page on writing one."""

import io
import json
import re
import shlex
import tomllib
from datetime import date
from pathlib import Path

import pytest

import fundledger
from fundledger.domain.rulebook.caps import LiabilityCap, Period
from fundledger.domain.rulebook.layers import KNOWN_LAYERS, Layer
from fundledger.domain.rulebook.model import Collateral, Days, Method, Rulebook
from fundledger.infrastructure.rulebooks import EXAMPLES, SHIPPED, definition, example_text
from support.command import run
from support.houses import cap
from support.journal import money

PAGE = (Path(__file__).parents[2] / "docs" / "rulebooks.md").read_text(encoding="utf-8")
DAY = date(2024, 5, 2)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(text):
    Path("own.toml").write_text(text, encoding="utf-8")
    return "own.toml"


def said(name, part):
    rows = run("rulebook", name, "--format", "json").json["rows"]
    return [row for row in rows if row["part"] == part]


def test_it_lists_the_shipped_rulebooks_and_every_example_and_makes_no_ledger():
    listed = run("rulebook", "--format", "json").json["rows"]
    assert [row["name"] for row in listed if row["kind"] == "shipped"] == list(SHIPPED)
    folder = Path(__file__).parents[2] / "application" / "examples"
    assert {row["name"] for row in listed if row["kind"] == "example"} == {
        tomllib.loads(path.read_text(encoding="utf-8"))["name"] for path in folder.glob("*.toml")
    }
    assert not list(Path().iterdir())


@pytest.mark.parametrize("name", SHIPPED)
def test_a_shipped_rulebook_written_out_and_loaded_again_is_the_same(name):
    assert run("rulebook", name, "-o", "own.toml") == (0, "", "Wrote own.toml\n")
    assert json.loads(definition("own.toml", DAY)) == json.loads(definition(name, DAY))
    written = tomllib.loads(Path("own.toml").read_text(encoding="utf-8"))
    assert "extends" not in written
    assert (written["calendar"]["country"], written["calendar"].get("holidays")) == ("HK", None)


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_is_written_with_its_comments_and_again_as_anyone_s_file(name):
    assert run("rulebook", name, "-o", "one.toml").err == "Wrote one.toml\n"
    assert Path("one.toml").read_text(encoding="utf-8") == example_text(name)
    assert run("rulebook", "one.toml", "-o", "two.toml").status == 0
    assert json.loads(definition("two.toml", DAY)) == json.loads(definition("one.toml", DAY))


def test_a_file_s_own_text_and_inherited_cap_survive_being_written_out():
    saved(r"""
        extends = "hkcc"
        fund = "A \"fund\" \\ 基金 \u007f \U0001F600"
        words.base = "Stake\n[period]\u0000 {x}"
        period.length = "3 days"
        calendar.holidays = [2025-01-02]
        parameters.minimum_size = 1e6
        collateral.currencies = { "U S" = 1 }
    """)
    assert run("rulebook", "own.toml", "-o", "again").status == 0
    assert json.loads(definition("again", DAY)) == json.loads(definition("own.toml", DAY))


def test_the_commented_cap_works_once_it_is_uncommented():
    text = run("rulebook", "seoch", "--format", "toml").out
    saved(re.sub(r"(?m)^# (\[\[caps|covers =|per =|multiple =)", r"\1", text))
    assert "calls for each default come to at most 2 ×" in said("own.toml", "caps")[0]["text"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("hkcc -o own.toml", "own.toml: already exists"),
        ("own.toml -o own.toml", "own.toml: already exists"),
        ("own.toml -o own.toml --format table", "cannot hold a table"),
        ("-o own.toml", "name the rulebook to write out"),
        ("europian -o new.toml", "did you mean 'european'"),
        ("absent.toml", "there is no such file"),
        ("hkcc -o absent/new.toml", "cannot be written"),
    ],
)
def test_a_refusal_leaves_every_file_as_it_was(arguments, message):
    saved(text := example_text("american") + "# mine\n")
    done = run("rulebook", *arguments.split())
    assert (done.status, done.out, message in done.err) == (1, "", True)
    assert {path.name: path.read_text(encoding="utf-8") for path in Path().iterdir()} == {"own.toml": text}


def test_a_faulty_file_is_refused_with_its_key_and_not_written_out():
    saved(example_text("american").replace("multiple = 3", "multiple = -3"))
    done = run("rulebook", "own.toml", "-o", "new.toml")
    assert (done.status, done.err.startswith("error: own.toml: caps.2.multiple: ")) == (1, True)
    assert not Path("new.toml").exists()


def test_the_output_s_ending_chooses_a_report_s_format():
    assert run("rulebook", "hkcc", "-o", "words.csv").status == 0
    assert Path("words.csv").read_text(encoding="utf-8").startswith("part,rank,name,funded,required,text")
    stream = io.BytesIO()
    fundledger.write_rulebook("hkcc", stream)
    assert run("rulebook", "hkcc", "-o", "-").out == stream.getvalue().decode()


def test_a_file_comes_before_an_example_of_its_name_and_a_journal_is_told_to_write_one_out():
    with pytest.raises(fundledger.InvalidRulebook, match="fundledger rulebook european --output"):
        definition("european", DAY)
    Path("european").write_text(example_text("american"), encoding="utf-8")
    assert fundledger.check_rulebook(Path("european")).report.subject == "american"


def test_the_words_give_ranks_funding_required_amounts_and_the_floor():
    layers = said("european", "waterfall")
    assert [(row["rank"], row["name"], row["funded"], row["required"]) for row in layers] == [
        (1, "defaulter", None, None),
        (2, "junior", True, "12000000.00"),
        (3, "base", None, None),
        (3, "variable", None, None),
        (3, "second", True, "8000000.00"),
        (4, "call", None, None),
        (5, "parent", False, None),
    ]
    assert [row["name"] for row in layers if "no room to call" in row["text"]] == ["parent"]
    printed = run("rulebook", "european").out
    assert all(
        x in printed for x in ("Europe/Vienna", "EUR", "is a floor", "12,000,000.00", "Junior Capital")
    )
    assert "floor" not in run("rulebook", "hkcc").out


@pytest.mark.parametrize(
    ("name", "cap", "words", "clause"),
    [
        (
            "hkcc",
            "per period",
            "restores and calls for all the defaults of a period come to at most 2 ×",
            "4.6.1(aa) [assumed]",
        ),
        ("hkcc", "period", "ends 5 business days after the latest default", "4.6.1(aa) [assumed]"),
        (
            "hkcc-cac",
            "resignation",
            "together come to at most 3 × its base, its variable and 1 × its",
            "4.6.1(ab)",
        ),
        (
            "hkscc",
            "resignation",
            "its restores and calls come to at most 3 × its base and variable",
            "Rule 2509",
        ),
        ("american", "per default", "calls for each default come to at most 1.75 ×", "[assumed]"),
        ("european", "period", "no later than 2 months", "[assumed]"),
        ("european", "no cap", "Nothing caps a survivor's restores.", ""),
        ("seoch", "no cap", "restores or calls, unless it resigns", ""),
    ],
)
def test_every_cap_is_put_in_words_with_its_clause(name, cap, words, clause):
    (row,) = [row for row in said(name, "caps") if row["name"] == cap]
    assert words in row["text"]
    assert (row["clause"] or "").endswith(clause)


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ('{ name = "defaulter", cite = "Article 9(1)" },', "", "layers: there is no `defaulter`"),
        ('{ name = "variable", cite = "Article 9(3)" },', "", "layers: there is no `variable`"),
        ('{ name = "base", cite = "Article 9(4)" },', "", "parameters.base_cp: demands a base"),
        ('"Article 10" },', '"Article 10" }, { name = "insurance" },', "layers.6: `insurance` comes after"),
        ("[parameters]", "[parameters]\nperiod_multiple = 2", "parameters.period_multiple: caps nothing"),
        ('"USD"', '"YEN"', "currency: YEN is no ISO 4217 code"),
        ('timezone = "Atlantic/Azores"', "", "timezone: is not given"),
        (
            "[parameters]",
            "[parameters]\nthreshold = 1\nminimum_size = 2",
            "parameters.minimum_size: is above",
        ),
        ("[parameters]", "[parameters]\nadvance_match = 1", "parameters.advance_match: counts an advance"),
        ("[words]", '[method]\nfixed_order = ["base", "house"]\n[words]', "method.fixed_order: is not in"),
        ("[words]", f"{cap('call', 'default', 1) * 2}[words]", "caps.2: has the same"),
        (
            "[words]",
            f'{cap("call", "period", 1)}[period]\nlength = "9 days"\nat_most = "1 month"\n[words]',
            "period.at_most: is for a period that `extends`",
        ),
    ],
)
def test_a_likely_slip_is_allowed_with_one_warning(old, new, warning):
    done = run("rulebook", saved(example_text("atlantis").replace(old, new)))
    assert (done.status, done.err.count("\n")) == (0, 1)
    assert done.err.startswith(f"warning: own.toml: {warning}")


def test_a_house_share_needs_its_layer_but_a_base_of_nil_and_a_cap_on_calls_need_no_warning():
    (warning,) = fundledger.check_rulebook(saved(example_text("european") + "house_share = 0.1")).warnings
    assert "parameters.house_share" in warning
    (warning,) = fundledger.check_rulebook(
        saved(example_text("european").replace('["call"]', '["restore"]'))
    ).warnings
    assert "`parent` comes after `call`" in warning
    no_base = example_text("atlantis").replace('"base"', '"interest"').replace("100_000", "0")
    assert fundledger.check_rulebook(saved(no_base)).warnings == ()


def test_the_page_s_walk_runs_as_written_and_gives_the_figures_that_it_says():
    names = iter(("lilliput.toml", "default.csv", "recovery.csv"))
    for language, block in re.findall(r"```(\w+)\n(.*?)```", PAGE, re.S):
        if language != "sh":
            Path(next(names)).write_text(block, encoding="utf-8")
            continue
        for line in block.splitlines():
            done = run(*shlex.split(line, comments=True)[1:])
            assert (done.status, "warning" in done.err) == (0, False), done.err
    assert f'"{said("lilliput.toml", "caps")[0]["text"]}"' in PAGE

    def rows(report, day):
        return run(report, "--db", "lilliput.db", "--as-of", day, "--format", "json").json["rows"]

    table = re.findall(r"(?m)^\| `(\w+)` \| (\d+m?) \| (\d+m?) \| (\d+m?) \|$", PAGE)
    waterfall = rows("waterfall", "2025-09-01")
    assert {layer: list(map(money, figures)) for layer, *figures in table} == {
        layer: [
            sum(money(row[field]) for row in waterfall if row["layer"] == layer)
            for field in ("applied", "recovered", "borne")
        ]
        for layer in {row["layer"] for row in waterfall}
    }
    demands = rows("demands", "2025-03-10")
    for firm, each in (("ALDER", "24m"), ("BIRCH", "16m")):
        for kind in ("restore", "call"):
            owed = (money(x["owed"]) for x in demands if (x["participant"], x["kind"]) == (firm, kind))
            assert sum(owed) == money(each)
    lacking = {row["account"]: money(row["to_restore"]) for row in rows("tranches", "2025-03-10")}
    assert lacking == {"junior": money("5m"), "senior": money("10m"), "parent": 0}
    refundable = {row["participant"]: money(row["refundable"]) for row in rows("balances", "2025-09-01")}
    assert refundable == {"ALDER": money("24m"), "BIRCH": money("16m"), "KAPOK": 0}


def test_the_page_names_every_key_and_layer():
    models = (Rulebook, Layer, LiabilityCap, Period, Method, Days, Collateral)
    keys = {*KNOWN_LAYERS, *(name for model in models for name in model.model_fields)}
    assert keys - set(re.findall(r"`\[*([\w-]+)\]*`", PAGE)) == set()
