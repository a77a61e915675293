"""The pages that only read."""

import io
from dataclasses import replace
from functools import partial
from typing import Any, cast, get_args

from fastapi import APIRouter, Response

import fundledger as fl
from fundledger.layouts import LAYOUTS, LISTING_HISTORY
from fundledger.service.access import EVERYONE, STAFF, Guarded
from fundledger.service.explorer.layers import in_words
from fundledger.service.explorer.page_request import Visit, explorer_page
from fundledger.service.explorer.tables import Section
from fundledger.service.problems import Refused
from fundledger.service.responses import notice
from fundledger.service.user_ledger import OWN_REPORTS, NoticeKind

router = APIRouter(route_class=Guarded, include_in_schema=False)
page = partial(explorer_page, router)

_MORE = (
    "balances",
    "demands",
    "assessments",
    "waterfall",
    "closeout",
    "shortfall",
    "caps",
    "collateral",
    "limits",
    "accounts",
    "rules",
)
_MONTH, _YEAR = 31, 366


def _only(report: fl.Report[Any], field: str, value: str) -> fl.Report[Any]:
    return replace(report, rows=[row for row in report.rows if getattr(row, field) == value])


def _summaries(report: fl.Report[Any], scope: dict[str, str]) -> list[Section]:
    return [Section(name, part.layout.title, part, scope) for name, part in report.summaries.items()]


def _if_any(*sections: Section) -> list[Section]:
    return [section for section in sections if section.report.rows]


@page("/", *EVERYONE, is_heavy=True)
def fund(v: Visit) -> Response:
    if v.desk.user.participant:
        return participant(v)
    sections = [
        Section("fund", "The fund", totals := v.report("fund")),
        Section("defaults", "Defaults", v.report("defaults"), empty="No default by this date."),
        *_if_any(Section("caps", "Liability caps", v.report("caps"))),
        Section("balances", "Participants", v.report("balances")),
    ]
    verdict = v.report("adequacy", since=v.recent(7)).verdict
    return v.show("The fund", sections, "fund-page.html", fund=totals, verdict=verdict)


@page("/participant", *EVERYONE, is_heavy=True)
def participant(v: Visit) -> Response:
    firm = v.given.get("id") or v.desk.user.participant or v.need("id")
    scope, ask = {"participant": firm}, partial(v.report, participant=firm)
    balances = ask("balances")
    if not balances.rows:
        raise Refused(404, f"{firm} had not been admitted by {v.moment.as_of}")
    statement = ask("statement", since=v.span(_YEAR))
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
    published = ask("fund") if v.desk.user.participant else None
    has_totals = not published or bool(v.desk.moment(published.as_of, None).currency)  # if it had begun
    if published and has_totals:
        sections.insert(
            1, Section("fund", f"The fund's totals, as published for {published.as_of}", published)
        )
    (row,) = balances.rows
    closeout = ask("closeout").rows if row.status == "defaulter" else ()
    return v.show(
        row.name or firm,
        sections,
        "participant.html",
        firm=row,
        verdict=statement.verdict,
        has_totals=has_totals,
        is_certified=any(account.status != "uncertified" for account in closeout),
    )


@page("/default", *EVERYONE, is_heavy=True)
def default(v: Visit) -> Response:
    name = v.need("id")
    found = {
        report: _only(v.report(report), "default", name)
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
    return v.show(f"The default of {name}", sections, "default.html", chart=chart)


@page("/adequacy", *STAFF)
def adequacy(v: Visit) -> Response:
    days = v.report("adequacy", since=v.span(_MONTH))
    sections = [*_summaries(days, {}), Section("adequacy", "Day by day", days)]
    chart = fl.pages.cover_chart(days.rows)
    return v.show("Was the fund ever short?", sections, "adequacy.html", verdict=days.verdict, chart=chart)


@page("/cover", *STAFF)
def cover(v: Visit) -> Response:
    day, empty = v.report("adequacy", since=v.moment.as_of), "No exposure was reported for this day."
    parts = "date own_accounts contributions credit_used advance cover exposure shortfall clause"
    hint = (
        "The cover is the sum of the four amounts before it. The own accounts are the house's, interest, "
        "insurance and guarantee. Only the firms that take part are counted. An advance, if the rulebook has "
        "one, matches their variable contributions, up to what is left of its limit."
    )
    return v.show("The day's cover", [Section("cover", "", day, empty=empty, columns=parts)], hint=hint)


@page("/due", *EVERYONE)
def due(v: Visit) -> Response:
    found = v.report("due")
    return v.show("What is due", [Section("due", "", found, empty="Nothing is due.")], verdict=found.verdict)


@page("/changes", *STAFF)
def changes(v: Visit) -> Response:
    found = v.report("changes", since=v.span())
    empty = "Nothing was posted late, corrected, voided, reopened or proposed."
    hint = "A change's kind leads to the figures before and after it."
    return v.show("Changes after the fact", [Section("changes", "", found, empty=empty)], hint=hint)


@page("/change", *STAFF)
def change(v: Visit) -> Response:
    ref, after = v.need("ref"), v.number("after")
    post = v.changes(lambda row: row.known_after == after, known_at=after)
    if not (row := next((row for row in post.rows if row.ref == ref), None)):
        raise Refused(404, "there is no such change")
    differences = v.report("diff", from_known_at=row.known_before, known_at=after)
    scope = {"ref": ref, "before": str(row.known_before), "after": str(after)}
    empty = "No figure of this date was changed by it. Choose another date above."
    sections = [
        Section("changes", "What was posted", post),
        Section("diff", f"The figures of {v.moment.as_of}", differences, scope, empty),
    ]
    return v.show("Before and after", sections, "change.html", change=row)


@page("/log", *STAFF)
def log(v: Visit) -> Response:
    filters = {name: v.given.get(name) for name in ("participant", "type", "default")}
    found = v.report("log", since=v.span(0), **filters)
    return v.show("The log", [Section("log", "", found, empty="No such event.")], "log.html", filters=filters)


@page("/trace", *EVERYONE)
def trace(v: Visit) -> Response:
    chosen = {name: v.given.get(name) for name in ("participant", "default", "layer", "account", "kind")}
    is_short = chosen["participant"] or v.desk.user.participant
    report, field, since = v.need("report"), v.need("field"), v.span(None if is_short else _MONTH)
    found = v.report("trace", report=report, field=field, house="house" in v.given, since=since, **chosen)
    whose = ["the house's side"] * ("house" in v.given) + [
        found.words.get(x, x) for x in chosen.values() if x
    ]
    title = ", ".join([f"{fl.pages.label(field, found.words)} in {report}", *whose])
    sections = [Section("trace", "The movements that make it up", found, empty="Nothing has moved it.")]
    return v.show(title, sections, verdict=found.verdict)


@page("/explain", *EVERYONE)
def explain(v: Visit) -> Response:
    """`firm` only shortens the page, so that whoever may see all the figures can still redo the sums."""
    day, position = v.given.get("assessed"), v.moment.position
    ref = v.desk.assessment(day, v.number("number"), position) if day else v.need("ref")
    found = v.desk.report("explain", ref=ref, known_at=position)
    firm = None if v.desk.user.participant else v.given.get("firm")
    rows = [row for row in found.rows if not firm or row.participant in (None, firm)]
    more = len(rows) < len(found.rows)
    sections = [Section("explain", f"Dated {found.as_of}", replace(found, rows=rows))]
    if not v.desk.user.participant:
        changed = v.changes(lambda row: ref in (row.ref, row.corrects), since=found.as_of)
        sections[:0] = _if_any(Section("changes", "Changed after the fact", changed))
    return v.show(f"Why: {found.subject}", sections, "explain.html", more=more)


@page("/clause", *EVERYONE)
def clause(v: Visit) -> Response:
    label = v.need("label")
    rules = v.report("rules", as_of=v.given.get("on", v.moment.as_of))
    empty = "The rulebook of that day has no note on it. A default stays under the rulebook of its own date."
    rows = [in_words(row, rules.words) for row in rules.rows if row.clause == label]
    title = f"What the ledger does under it, on {rules.as_of}"
    section = Section("rules", title, replace(rules, rows=rows), empty=empty)
    hint = "These notes are fundledger's own words, and not the clearing house's text."
    return v.show(label, [section], hint=hint)


@page("/reports", *EVERYONE)
def reports(v: Visit) -> Response:
    names = [name for name in _MORE if name in OWN_REPORTS or not v.desk.user.participant]
    if (name := v.given.get("name")) is None:
        return v.show("More reports", [], "reports.html", names={n: LAYOUTS[n].title for n in names})
    if name not in names:
        raise Refused(404, "there is no such report")
    days = _MONTH if name in ("demands", "assessments") else None
    since = {"since": v.span(days)} if name in LISTING_HISTORY else {}
    scope = {"participant": firm} if (firm := v.given.get("participant") or v.desk.user.participant) else {}
    found = v.report(name, **since, **scope)
    return v.show(found.layout.title, [Section(name, "", found, scope), *_summaries(found, scope)])


@page("/notice", *EVERYONE)
def notice_page(v: Visit) -> Response:
    if (kind := v.need("kind")) not in get_args(NoticeKind):
        raise Refused(404, "there is no such kind of notice")
    chosen = {"participant": v.given.get("participant"), "default": v.given.get("default"), "since": v.span()}
    return notice(
        v.desk.notice(cast(NoticeKind, kind), as_of=v.moment.as_of, known_at=v.moment.position, **chosen)
    )


@page("/stress", *STAFF)
def stress(v: Visit) -> Response:
    """The losses are in the address, so that a link repeats the run."""
    losses, failing = v.given.get("losses"), v.given.get("failing", "together")
    show = partial(v.show, "Who would bear what?", template="stress.html", losses=losses, failing=failing)
    if not losses:
        return show([])
    file = io.BytesIO(f"{losses}\n".encode(errors="replace"))
    vars(file)["name"] = "the losses"
    try:
        result = v.desk.stress(file, as_of=v.moment.as_of, known_at=v.moment.position, failing=failing)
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
