"""The fund report, in headless Chromium."""

import pytest
from playwright.sync_api import expect

from fundledger import Ledger
from support.browser import OUT_OF_SIGHT
from support.defaulted import DEFAULTED
from support.hostile import IDS, hostile_ledger
from support.journal import example, ledger_of


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    ledger, path = Ledger.open(":memory:"), tmp_path_factory.mktemp("page") / "fund.html"
    ledger.post_files(example("hkcc-cac"))
    ledger.post({"date": "2025-12-31", "type": "void", "corrects": "recovery-lychee-1", "ref": "mistake"})
    ledger.report(path, "2025-12-31")
    return ledger, path


@pytest.fixture
def visit(browser):
    """Opens a page, and afterwards checks that it raised no error and asked for nothing else."""
    faults, contexts = [], []

    def open_page(path, script=True):
        contexts.append(browser.new_context(java_script_enabled=script, offline=True))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda request: request.url == path.as_uri() or faults.append(request.url))
        page.goto(path.as_uri())
        if script:
            expect(page.locator("#control")).to_be_visible()
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


def cells(page, column):
    return page.locator(f"#participants tbody td:nth-child({column})").all_inner_texts()


def move_to(page, day):
    page.locator("#stop").fill(
        str(page.evaluate("day => data.stops.findIndex(stop => stop.date === day)", day))
    )
    expect(page.locator("#shown")).to_have_text(day)


def test_the_page_shows_its_position_head_readings_and_marks(demo, visit):
    page, fund = visit(demo[1]), demo[0].fund("2025-12-31")
    for text in (fund.head, f"Position {fund.position}", "independent of HKEX", "largest remainder"):
        expect(page.locator("body")).to_contain_text(text)
    marks = [page.locator(f".mark.{kind}").count() for kind in ("assessment", "default", "correction")]
    assert marks == [23, 2, 1]


def test_the_date_control_moves_the_whole_page(demo, visit):
    ledger, page = demo[0], visit(demo[1])
    cursor = page.locator("#cursor").get_attribute("transform")
    for day, waterfalls, gauges in (("2024-02-01", 0, 0), ("2024-08-08", 1, 1), ("2025-09-16", 2, 1)):
        move_to(page, day)
        expect(page.locator("#summary")).to_contain_text(f"{ledger.fund(day).rows[0].total:,}")
        assert cells(page, 7) == [f"{row.owed:,}" for row in ledger.balances(day).rows]
        assert page.locator("#due tbody tr").count() == min(60, len(ledger.due(day).rows))
        assert (page.locator("#waterfalls svg").count(), page.locator(".gauge").count()) == (
            waterfalls,
            gauges,
        )
    assert page.locator("#cursor").get_attribute("transform") != cursor


def test_participants_can_be_searched_sorted_and_opened_by_keyboard(demo, visit):
    ledger, page = demo[0], visit(demo[1])
    page.keyboard.press("Tab")
    page.keyboard.press("Home")
    expect(page.locator("#shown")).to_have_text("2024-01-02")
    move_to(page, "2024-08-31")
    page.get_by_role("button", name="Additional Deposit").press("Enter")
    assert (
        cells(page, 1)[0] == max(ledger.balances("2024-08-31").rows, key=lambda row: row.variable).participant
    )
    page.get_by_label("Search").fill("銀杏")
    assert cells(page, 1) == ["GINKGO"]
    page.get_by_role("button", name="GINKGO").press("Enter")
    lines = [row for row in ledger.statement("GINKGO", "2024-08-31").rows[1:] if row.item]
    expect(page.locator("#statement tbody td:nth-child(2)")).to_have_text([line.item for line in lines])
    expect(page.locator("#statement tbody td:nth-child(6)")).to_have_text(
        [line.clause or "" for line in lines]
    )
    page.keyboard.press("Escape")
    expect(page.locator("#statement")).to_be_hidden()


def test_without_javascript_the_charts_figures_and_statements_are_there(demo, visit):
    page = visit(demo[1], script=False)
    assert [page.locator(what).count() for what in ("svg.pygal-chart", ".gauge", "details")] == [3, 1, 12]
    assert len(cells(page, 1)) == 12
    closing = demo[0].statement("ALDER", "2025-12-31").rows[-1]
    assert f"{closing.held:,}" in page.locator("details .total").first.text_content()


def test_users_text_stays_text(visit, tmp_path):
    hostile_ledger().report(tmp_path / "fund.html", "2024-06-30")
    page = visit(tmp_path / "fund.html")
    assert sorted(cells(page, 1)) == sorted(IDS)
    assert "</script><script>window.injected=1</script>" in cells(page, 2)
    expect(page.locator("#waterfalls h3")).to_contain_text("<i>")
    page.get_by_role("button", name="__proto__").click()
    expect(page.locator("#whose")).to_contain_text("<r><t>markup")
    assert page.evaluate("window.injected") is None


def test_a_breach_of_position_limits_is_on_the_page(visit, tmp_path):
    ledger_of(DEFAULTED, "2024-09-02 capital B 0; liability B net 99m").report(
        tmp_path / "fund.html", "2024-09-30"
    )
    page = visit(tmp_path / "fund.html")
    expect(page.locator("#breaches")).to_contain_text("88,500,000.00")  # 99m − 3 × 3.5m of cash in the fund
    move_to(page, "2024-08-31")
    expect(page.locator("#breaches")).to_be_empty()


def test_a_page_before_the_first_entry_opens(visit, tmp_path):
    ledger_of(DEFAULTED).report(tmp_path / "fund.html", "2020-01-01")
    expect(visit(tmp_path / "fund.html").locator("header")).to_contain_text("No entries yet")


def test_the_readings_and_the_non_cash_figure_move_with_the_date(visit, tmp_path):
    ledger_of("""
        2024-05-02 rulebook seoch; admit A DCP; deposit A 1.5m; demand A variable 2m
        2024-06-03 set year_days 360; lodge A guarantee G-1 2m account=variable issuer=Bank expires=2025-06-03
    """).report(tmp_path / "fund.html", "2024-06-30")
    page = visit(tmp_path / "fund.html")
    expect(page.locator("#summary")).to_contain_text("Non-cash contributions2,000,000.00")
    expect(page.locator("#summary")).to_contain_text("Contributions in cash1,500,000.00")
    expect(page.locator("#readings")).not_to_contain_text("Year days")
    move_to(page, "2024-05-31")
    expect(page.locator("#summary")).to_contain_text("Non-cash contributions0.00")
    expect(page.locator("#readings")).to_contain_text("Year days: 365")


def test_a_long_statement_is_printed_alone_and_from_its_title(demo, visit):
    page = visit(demo[1])
    page.get_by_role("button", name="GINKGO").click()
    expect(page.locator("#statement")).to_be_visible()
    page.emulate_media(media="print")
    assert 0 <= page.evaluate("$('#whose').getBoundingClientRect().top + scrollY") < 50
    assert page.locator("body > :visible").count() == 1


@pytest.mark.parametrize("width", [320, 390])
def test_on_a_phone_the_page_and_its_statements_show_every_amount_without_scrolling(demo, visit, width):
    page = visit(demo[1])
    page.set_viewport_size({"width": width, "height": 800})
    move_to(page, "2024-08-08")
    assert page.evaluate(OUT_OF_SIGHT) == []
    assert page.evaluate(
        "[...document.querySelectorAll('html, .scroll')].every(e => e.scrollWidth <= e.clientWidth)"
    )
    page.get_by_role("button", name="ALDER").click()
    expect(page.locator("#statement")).to_be_visible()
    assert page.evaluate(OUT_OF_SIGHT) == []


def test_on_a_phone_no_notice_clips_an_amount(demo, visit, tmp_path):
    huge = (
        "2024-08-12 closeout X client loss 9999999999999.99; certify X; replenish X; resource house 9999999m"
    )
    ledger, pages = ledger_of(DEFAULTED, huge), [demo[0].notices("clearing", "2024-09-02")["ALDER"]]
    for kind in ("application", "certificate", "resources", "statement"):
        pages.append(next(iter(ledger.notices(kind).values())))
    for text in pages:
        (tmp_path / "notice.html").write_text(text, encoding="utf-8")
        page = visit(tmp_path / "notice.html", script=False)
        page.set_viewport_size({"width": 320, "height": 800})
        assert (page.evaluate(OUT_OF_SIGHT), page.evaluate("document.documentElement.scrollWidth")) == (
            [],
            320,
        )


def test_the_headline_gives_the_verdict_of_the_day_shown(demo, visit):
    ledger, page = demo[0], visit(demo[1])
    for day in ("2024-02-01", "2025-12-31"):
        move_to(page, day)
        expect(page.locator(".verdict")).to_have_text(ledger.adequacy(day).verdict)
        expect(page.locator("#summary")).to_contain_text(
            f"Cover that day{ledger.adequacy(day).rows[-1].cover:,}"
        )
