"""The explorer in headless Chromium."""

import io
import re
from html import unescape
from urllib.parse import parse_qs, urlsplit

import openpyxl
import pytest
from playwright.sync_api import expect

from fundledger import Ledger
from support.browser import OUT_OF_SIGHT
from support.hostile import IDS, hostile_ledger
from support.journal import example, journal_file, ledger_of, rows
from support.serving import serving


@pytest.fixture(scope="module")
def demo():
    ledger = Ledger.open(":memory:")
    ledger.post_files(example("hkcc-cac"))
    with serving(ledger, "ELM") as service:
        yield ledger, service


@pytest.fixture
def visit(browser):
    """Signs in on the way to a page. Afterwards no page may have broken its policy or asked another host."""
    faults, contexts = [], []

    def open_page(service, role, path="/"):
        contexts.append(browser.new_context(java_script_enabled=False))
        page = contexts[-1].new_page()
        page.on("console", lambda message: "Content Security" in message.text and faults.append(message.text))
        page.on("request", lambda request: request.url.startswith(service.url) or faults.append(request.url))
        page.goto(service.url + path)
        page.get_by_label("Your token").fill(service.tokens[role])
        page.keyboard.press("Enter")
        expect(page.get_by_role("button", name="Sign out")).to_be_visible()
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


def axes(page):
    query = parse_qs(urlsplit(page.url).query)
    shown = [page.get_by_label(label).input_value() for label in ("As of the end of", "As known at")]
    assert shown == query["as_of"] + query["known_at"]
    return shown


def test_an_auditor_walks_by_keyboard_from_the_fund_s_total_to_one_clause_on_a_past_date(demo, visit):
    (ledger, service), day = demo, "2024-08-12"
    page, total = visit(service, "reader"), f"{ledger.fund(day).rows[0].total:,}"
    page.get_by_label("As of the end of").fill(day)
    page.get_by_role("button", name="Show").press("Enter")
    page.get_by_role("link", name=total, exact=True).first.press("Enter")
    expect(page.locator(".verdict")).to_contain_text(f"The amount is {total}")
    page.get_by_role("row").filter(has_text="ALDER").get_by_role("link", name="−15,205,306.00").press("Enter")
    expect(page.locator("main")).to_contain_text("The layer was used in full")
    page.get_by_role("link", name="Rule 706(c)(vii)").first.press("Enter")
    expect(page.locator("h1")).to_have_text("Rule 706(c)(vii)")
    expect(page.locator("#rules")).to_contain_text("each survivor's Additional Deposit")
    assert axes(page) == [day, str(ledger.position)]


def test_a_maker_and_a_checker_go_through_a_correction_and_an_old_link_repeats_its_answer(visit, tmp_path):
    ledger = Ledger.open(":memory:")
    ledger.post_files(example("hkcc-cac"))
    file = journal_file("2025-09-16 apply LYCHEE 41.5m corrects=loss-lychee ref=final")
    (tmp_path / "final.csv").write_bytes(file.getvalue())
    with serving(ledger) as service:
        maker = visit(service, "maker", "/default?id=LYCHEE")
        old_link = maker.url
        maker.get_by_role("link", name="Proposals").click()
        maker.get_by_label("A journal").set_input_files(tmp_path / "final.csv")
        maker.get_by_label("Why").fill("The final account")
        maker.get_by_role("button", name="Propose").click()
        expect(maker.locator("#status")).to_contain_text("waits for a checker")
        expect(maker.get_by_role("button", name="Approve")).to_have_count(0)

        checker = visit(service, "checker", "/proposals")
        checker.locator("#open").get_by_role("link", name="proposal-").click()
        expect(checker.locator("#totals")).to_contain_text("41,500,000.00")
        expect(checker.locator("#effects")).to_contain_text("ALDER")
        ledger.post({"date": "2025-12-30", "type": "recover", "participant": "LYCHEE", "amount": 9_000_000})
        checker.get_by_role("button", name="Approve and post").click()
        expect(checker.get_by_role("alert")).to_contain_text("would no longer do what was shown")
        checker.get_by_role("link", name="Look at it again").click()
        expect(checker.get_by_role("alert")).to_contain_text("Its effects have changed")
        checker.get_by_role("button", name="Approve and post").click()
        expect(checker.locator("#status")).to_contain_text("Approved by checker")

        checker.get_by_role("link", name="the figures before and after").click()
        checker.get_by_role("link", name="correction").click()
        expect(checker.locator("#diff")).to_contain_text(
            re.compile(r"LYCHEE\s*Loss\s*48,000,000.00\s*41,500,000.00")
        )
        maker.goto(old_link)
        expect(maker.locator("#defaults")).to_contain_text("48,000,000.00")
        maker.get_by_role("link", name="show what it knows now").click()
        expect(maker.locator("#defaults")).to_contain_text("41,500,000.00")


def test_on_a_phone_every_page_has_both_axes_and_shows_its_amounts(demo, visit):
    page = visit(demo[1], "reader")
    page.set_viewport_size({"width": 360, "height": 800})
    losses = "losses=participant,loss%0AALDER,900000000"
    for path in (
        "/?",
        "/participant?id=JUNIPER",
        "/default?id=KAPOK",
        "/adequacy?from=2024-08-01",
        "/due?",
        f"/stress?{losses}",
    ):
        page.goto(f"{demo[1].url}{path}&as_of=2024-08-08")
        assert axes(page)[0] == "2024-08-08"
        assert (page.evaluate(OUT_OF_SIGHT), page.evaluate("document.documentElement.scrollWidth")) == (
            [],
            360,
        )


def test_every_amount_leads_to_a_trace_that_sums_to_it(demo):
    _, service = demo
    for path in ("/?as_of=2024-08-08", "/default?id=LYCHEE"):
        page = service.get("reader", path).text
        assert not re.search(r'<td class="n"[^>]*>[^<]', page)
        linked = dict(re.findall(r'href="(/trace[^"]*)">([^<]*)', page))
        shapes = {re.sub(r"participant=\w+", "", href): href for href in linked}
        for href in list(shapes.values())[::3]:
            assert f"The amount is {linked[href]}," in service.get("reader", href.replace("&amp;", "&")).text


def amounts(page, table):
    """The first linked amount of each column that is not nil, with its address."""
    body = re.search(rf'<section id="{table}">(.*?)</section>', page, re.S)[1]
    cells = re.findall(r'data-label="([^"]*)"><a href="(/[^"]*)">[−+]?([\d,]+\.\d\d)<', body)
    return {label: (text, unescape(href)) for label, href, text in reversed(cells) if text != "0.00"}


@pytest.mark.parametrize(
    ("path", "table", "count"),
    [
        ("/adequacy?from=2024-04-29&as_of=2024-04-29", "adequacy", 3),
        ("/reports?name=assessments&from=2025-03-03&as_of=2025-03-03", "assessments", 5),
        ("/reports?name=accounts&participant=ELM", "accounts", 1),
        ("/participant?id=ELM&as_of=2024-03-01", "statement", 3),
    ],
)
def test_an_amount_that_has_no_trace_leads_to_a_page_that_shows_it(demo, path, table, count):
    found = amounts(demo[1].get("reader", path).text, table)
    assert len(found) == count
    for text, href in found.values():
        assert text in demo[1].get("reader", href).text, href


def test_a_replaced_entry_leads_to_when_it_was_corrected_and_to_the_traces_before_and_after():
    ledger = ledger_of("2024-05-02 rulebook hkcc; admit A CP; deposit A 1500001 ref=first")
    ledger.post(rows("2024-05-02 deposit A 1500002 corrects=first ref=second"))
    with serving(ledger) as service:
        page = service.get("reader", "/explain?ref=first").text
        assert f"{ledger.changes().rows[0].recorded_at[:10]} " in page
        assert "Amounts are in HKD" in page
        assert 'href="/change?' in service.get("reader", "/explain?ref=second").text
        change = service.get("reader", unescape(re.search(r'href="(/change\?[^"]*)"', page)[1])).text
        found = amounts(change, "changes") | amounts(change, "diff")
        assert (found["Was"][0], found["Before"][0], found["After"][0]) == ("1,500,001.00", "1.00", "2.00")
        for label in ("Was", "Before", "After"):
            assert f" {found[label][0]}" in service.get("reader", found[label][1]).text


def test_a_page_offers_only_the_notices_that_exist_and_a_refusal_offers_a_way_on(demo):
    service = demo[1]
    for firm in ("LYCHEE", "JUNIPER"):
        page = service.get("reader", "/participant", id=firm).text
        links = re.findall(r'href="(/notice[^"]*)"', page)
        assert {service.get("reader", unescape(link)).status_code for link in links} == {200}
    assert "kind=resources" not in service.get("participant", "/", as_of="2024-01-15").text
    assert "My note" in service.ask("maker", "POST", "/proposals", data={"note": "My note"}).text
    pasted = "date,type,firm,amount\n05/01/2026,deposit,ELM,5"
    refused = service.ask("maker", "POST", "/proposals", data={"text": pasted, "rename": "firm=participant"})
    assert refused.status_code == 400
    assert all(
        text in refused.text for text in ("is ambiguous", "Dates (--dates)", pasted, "firm=participant")
    )


def test_each_table_downloads_whole_as_csv_and_as_excel(demo):
    ledger, service = demo
    page = service.get("reader", "/participant?id=ALDER").text
    links = [link.replace("&amp;", "&") for link in re.findall(r'href="([^"]*format=[^"]*)"', page)]
    assert len(links) == 2 * page.count("<table")
    csv, xlsx = (service.get("reader", link) for link in links[-2:])
    assert len(csv.text.splitlines()) - 1 == len(ledger.statement("ALDER").rows)
    assert openpyxl.load_workbook(io.BytesIO(xlsx.content)).sheetnames == ["statement", "summary"]


def test_users_text_stays_text_and_any_id_has_its_page(visit):
    with serving(hostile_ledger()) as service:
        page = visit(service, "reader")
        for firm in IDS:
            page.locator("#balances").get_by_role("link", name=firm, exact=True).click()
            expect(page.locator(".eyebrow bdi")).to_have_text(firm)
            assert page.locator("script, main i").count() == 0
            page.go_back()
        page.goto(f"{service.url}/notice?kind=application&participant=A")
        expect(page.locator(".callout.sum")).to_have_css(
            "border-left-style", "solid"
        )  # its own style is allowed
