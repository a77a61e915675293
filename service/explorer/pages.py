"""The explorer's pages that only read."""

import io
from dataclasses import replace
from functools import partial
from typing import Any, cast, get_args

from fastapi import APIRouter, Response

import fundledger as fl
from fundledger.report_list import Declaration, declarations
from fundledger.service.access import EVERYONE, STAFF, Guarded, readers_of
from fundledger.service.explorer.layers import in_words
from fundledger.service.explorer.page_request import PageRequest, explorer_page
from fundledger.service.explorer.tables import Section
from fundledger.service.problems import Refused
from fundledger.service.responses import notice
from fundledger.service.user_ledger import NoticeKind
from fundledger.service.users import Role

router = APIRouter(route_class=Guarded, include_in_schema=False)
page = partial(explorer_page, router)

# These lead the page More. The other reports with no page of their own follow, as they are listed.
_FIRST = "balances demands assessments waterfall closeout shortfall caps collateral limits accounts"
_MONTH, _YEAR = 31, 366


def _only(report: fl.Report[Any], field: str, value: str) -> fl.Report[Any]:
    return replace(report, rows=[row for row in report.rows if getattr(row, field) == value])


def _summaries(report: fl.Report[Any], scope: dict[str, str]) -> list[Section]:
    return [Section(name, part.layout.title, part, scope) for name, part in report.summaries.items()]


def _if_any(*sections: Section) -> list[Section]:
    return [section for section in sections if section.report.rows]


@page("/", *EVERYONE, is_heavy=True)
def fund(request: PageRequest) -> Response:
    if request.firm:
        return participant(request)
    totals, tranches = request.report("fund"), request.report("tranches")
    adds_any = any(row.required or row.account not in fl.pages.OWN_ACCOUNTS for row in tranches.rows)
    sections = [
        Section("fund", "The fund", totals, columns=" ".join(totals.layout.heading)),
        *[Section("tranches", "The house's tranches", tranches)] * adds_any,
        Section("defaults", "Defaults", request.report("defaults"), empty="No default by this date."),
        *_if_any(Section("caps", "Liability caps", request.report("caps"))),
        Section("balances", "Participants", request.report("balances")),
    ]
    verdict = request.report("adequacy", since=request.recent(7)).verdict
    return request.show("The fund", sections, "fund-page.html", fund=totals, verdict=verdict)


@page("/participant", *EVERYONE, is_heavy=True)
def participant(request: PageRequest) -> Response:
    firm = request.given.get("id") or request.firm or request.need("id")
    scope, ask = {"participant": firm}, partial(request.report, participant=firm)
    balances = ask("balances")
    if not balances.rows:
        raise Refused(404, f"{firm} had not been admitted by {request.moment.as_of}")
    statement = ask("statement", since=request.span(_YEAR))
    sections = [
        Section("balances", "Balances", balances, scope),
        *_if_any(
            Section("due", "What is due", ask("due"), scope),
            Section("caps", "Liability caps", ask("caps"), scope),
            Section("waterfall", "Its part in defaults", ask("waterfall"), scope),
            Section("collateral", "Non-cash contributions", ask("collateral"), scope),
        ),
        *_summaries(statement, scope),
        Section("statement", "Statement", statement, scope),
    ]
    published = ask("fund") if request.firm else None
    has_totals = not published or bool(
        request.user_ledger.moment(published.as_of, None).currency
    )  # if it had begun
    if published and has_totals:
        sections.insert(
            1, Section("fund", f"The fund's totals, as published for {published.as_of}", published)
        )
    (row,) = balances.rows
    closeout = ask("closeout").rows if row.status == "defaulter" else ()
    return request.show(
        row.name or firm,
        sections,
        "participant.html",
        firm=row,
        verdict=statement.verdict,
        has_totals=has_totals,
        is_certified=any(account.status != "uncertified" for account in closeout),
    )


@page("/default", *EVERYONE, is_heavy=True)
def default(request: PageRequest) -> Response:
    name = request.need("id")
    found = {
        report: _only(request.report(report), "default", name)
        for report in ("defaults", "waterfall", "closeout", "shortfall")
    }
    if not found["defaults"].rows:
        raise Refused(404, "there is no such default to show by this date")
    scope, waterfall = {"default": name}, found["waterfall"]
    layers, firms = _summaries(waterfall, scope)
    sections = [
        Section("defaults", "The loss", found["defaults"]),
        layers,
        *_if_any(
            Section("closeout", "Close-out", found["closeout"]),
            Section("shortfall", "Claims", found["shortfall"]),
            firms,
            Section("waterfall", "Who bore what", waterfall, scope),
        ),
    ]
    chart = fl.pages.waterfall_chart(layers.report.rows, waterfall.words)
    return request.show(f"The default of {name}", sections, "default.html", chart=chart)


@page("/adequacy", *readers_of("adequacy"))
def adequacy(request: PageRequest) -> Response:
    days = request.report("adequacy", since=request.span(_MONTH))
    sections = [*_summaries(days, {}), Section("adequacy", "Day by day", days)]
    chart = fl.pages.cover_chart(days.rows)
    return request.show(
        "Was the fund ever short?", sections, "adequacy.html", verdict=days.verdict, chart=chart
    )


@page("/cover", *readers_of("adequacy"))
def cover(request: PageRequest) -> Response:
    day, empty = (
        request.report("adequacy", since=request.moment.as_of),
        "No exposure was reported for this day.",
    )
    parts = "date own_accounts contributions credit_used advance cover exposure shortfall clause"
    *own, last = ("the house's" if name == "house" else name for name in fl.pages.OWN_ACCOUNTS)
    hint = (
        f"The cover is the sum of the four amounts before it. The own accounts are {', '.join(own)} and "
        f"{last}, with any tranche that comes before the calls. Only the firms that take part are counted. "
        "An advance, if the rulebook has one, matches their variable contributions, up to what is left of "
        "its limit."
    )
    return request.show("The day's cover", [Section("cover", "", day, empty=empty, columns=parts)], hint=hint)


@page("/due", *readers_of("due"))
def due(request: PageRequest) -> Response:
    found = request.report("due")
    return request.show(
        "What is due", [Section("due", "", found, empty="Nothing is due.")], verdict=found.verdict
    )


@page("/changes", *readers_of("changes"))
def changes(request: PageRequest) -> Response:
    found = request.report("changes", since=request.span())
    empty = "Nothing was posted late, corrected, voided, reopened or proposed."
    hint = "A change's kind leads to the figures before and after it."
    return request.show("Changes after the fact", [Section("changes", "", found, empty=empty)], hint=hint)


@page("/change", *STAFF)
def change(request: PageRequest) -> Response:
    ref, after = request.need("ref"), request.number("after")
    post = request.changes(lambda row: row.known_after == after, known_at=after)
    if not (row := next((row for row in post.rows if row.ref == ref), None)):
        raise Refused(404, "there is no such change")
    differences = request.report("diff", from_known_at=row.known_before, known_at=after)
    scope = {"ref": ref, "before": str(row.known_before), "after": str(after)}
    empty = "No figure of this date was changed by it. Choose another date above."
    sections = [
        Section("changes", "What was posted", post),
        Section("diff", f"The figures of {request.moment.as_of}", differences, scope, empty),
    ]
    return request.show("Before and after", sections, "change.html", change=row)


@page("/log", *readers_of("log"))
def log(request: PageRequest) -> Response:
    filters = {name: request.given.get(name) for name in ("participant", "type", "default")}
    found = request.report("log", since=request.span(0), **filters)
    return request.show(
        "The log", [Section("log", "", found, empty="No such event.")], "log.html", filters=filters
    )


@page("/trace", *readers_of("trace"))
def trace(request: PageRequest) -> Response:
    chosen = {
        name: request.given.get(name)
        for name in ("participant", "default", "layer", "account", "kind", "covers")
    }
    is_short = chosen["participant"] or request.firm
    report, field, since = (
        request.need("report"),
        request.need("field"),
        request.span(None if is_short else _MONTH),
    )
    found = request.report(
        "trace", report=report, field=field, house="house" in request.given, since=since, **chosen
    )
    whose = ["the house's side"] * ("house" in request.given) + [
        found.words.get(x, x) for x in chosen.values() if x
    ]
    title = ", ".join([f"{fl.pages.column_label(field, found.words)} in {report}", *whose])
    sections = [Section("trace", "The movements that make it up", found, empty="Nothing has moved it.")]
    return request.show(title, sections, verdict=found.verdict)


@page("/explain", *readers_of("explain"))
def explain(request: PageRequest) -> Response:
    """An entry's workings.

    `firm` only shortens the page, so that whoever may see all the figures can still redo the sums.
    """
    day, position = request.given.get("assessed"), request.moment.position
    ref = (
        request.user_ledger.assessment(day, request.number("number"), position)
        if day
        else request.need("ref")
    )
    found = request.user_ledger.report("explain", ref=ref, known_at=position)
    firm = None if request.firm else request.given.get("firm")
    rows = [row for row in found.rows if not firm or row.participant in (None, firm)]
    more = len(rows) < len(found.rows)
    sections = [Section("explain", f"Dated {found.as_of}", replace(found, rows=rows))]
    if not request.firm:
        changed = request.changes(lambda row: ref in (row.ref, row.corrects), since=found.as_of)
        sections[:0] = _if_any(Section("changes", "Changed after the fact", changed))
    return request.show(f"Why: {found.subject}", sections, "explain.html", more=more)


@page("/clause", *readers_of("rules"))
def clause(request: PageRequest) -> Response:
    label = request.need("label")
    rules = request.report("rules", as_of=request.given.get("on", request.moment.as_of))
    empty = "The rulebook of that day has no note on it. A default stays under the rulebook of its own date."
    rows = [in_words(row, rules.words) for row in rules.rows if row.clause == label]
    title = f"What the ledger does under it, on {rules.as_of}"
    section = Section("rules", title, replace(rules, rows=rows), empty=empty)
    hint = "These notes are fundledger's own words, and not the clearing house's text."
    return request.show(label, [section], hint=hint)


def _plain_reports(role: Role) -> dict[str, Declaration]:
    """The reports with no page of their own that this role may read."""
    declared = {report.name: report for report in declarations() if not report.page.is_handwritten}
    names = dict.fromkeys([*_FIRST.split(), *declared])
    return {name: declared[name] for name in names if name in declared and role in readers_of(name)}


def _plain_page(request: PageRequest, report: Declaration) -> Response:
    """A form for the report's options, and its tables once it has all that it needs."""
    firm = request.given.get("participant") or request.firm
    scope = {"participant": firm} if firm else {}
    fields = [
        (option, request.given.get(option.outside_name))
        for option in report.options
        if option.name != "since"
    ]
    options: dict[str, Any] = {
        option.name: text is not None if option.kind == "flag" else text for option, text in fields
    }
    if report.lists_history:
        options["since"] = request.span(report.page.recent_days)
    asks_firm = report.is_per_firm and not request.firm
    sections = []
    if (firm or not asks_firm) and all(text for option, text in fields if option.is_required):
        found = request.report(report.name, **options, **scope)
        is_published = request.firm and report.own_view and report.own_view.has_totals
        title = f"As published for {found.as_of}" if is_published else ""
        sections = [Section(report.name, title, found, scope), *_summaries(found, scope)]
    template = "report.html" if fields or asks_firm else "tables.html"
    return request.show(report.layout.title, sections, template, fields=fields, asks_firm=asks_firm)


@page("/reports", *EVERYONE)
def reports(request: PageRequest) -> Response:
    offered = _plain_reports(request.user_ledger.user.role)
    if (name := request.given.get("name")) is None:
        titles = {name: report.layout.title for name, report in offered.items()}
        return request.show("More reports", [], "reports.html", names=titles)
    if name not in offered:
        raise Refused(404, "there is no such report")
    return _plain_page(request, offered[name])


@page("/notice", *EVERYONE)
def notice_page(request: PageRequest) -> Response:
    if (kind := request.need("kind")) not in get_args(NoticeKind):
        raise Refused(404, "there is no such kind of notice")
    chosen = {
        "participant": request.given.get("participant"),
        "default": request.given.get("default"),
        "since": request.span(),
    }
    return notice(
        request.user_ledger.notice(
            cast(NoticeKind, kind), as_of=request.moment.as_of, known_at=request.moment.position, **chosen
        )
    )


@page("/stress", *STAFF)
def stress(request: PageRequest) -> Response:
    """A stress run. The losses are in the address, so that a link repeats it."""
    losses, failing = request.given.get("losses"), request.given.get("failing", "together")
    show = partial(
        request.show, "Who would bear what?", template="stress.html", losses=losses, failing=failing
    )
    if not losses:
        return show([])
    file = io.BytesIO(f"{losses}\n".encode(errors="replace"))
    vars(file)["name"] = "the losses"
    try:
        result = request.user_ledger.stress(
            file, as_of=request.moment.as_of, known_at=request.moment.position, failing=failing
        )
    except fl.InvalidInput as error:
        response = show([], faults=error.lines())
        response.status_code = 400
        return response
    tables = {
        name: getattr(result, name)
        for name in ("cases", "worst" if failing == "alone" else "survivors", "layers")
    }
    sections = [
        Section(name, table.layout.title, table, empty="No survivor bears anything.")
        for name, table in tables.items()
    ]
    return show(sections, verdict=tables["cases"].verdict, faults=result.warnings)
