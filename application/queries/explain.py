"""The report `explain`: finding an entry by its ref, to tell how it was decided."""

from fundledger.domain.errors import UnknownRef
from fundledger.domain.journal.events import EntryPosted
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.posting.placement.replaced_entries import replacement_of_figure
from fundledger.projections.explanation.explain import EXPLANATION, ExplanationRow, explain
from fundledger.projections.parties import is_of_another_firm
from fundledger.projections.report import Report
from fundledger.projections.report_declaration import BY_ITS_METHOD, Declaration, OwnView, Page, ReportOption
from fundledger.queries.answer import reported


def explanation(
    history: StoredHistory, ref: str, participant: str | None, *, as_closed: bool = False
) -> Report[ExplanationRow]:
    found = history.find(ref)
    if not found and (figure := history.figure_of(ref)) and participant in (None, figure[1]):
        day, participant = figure
        sheets = [entry for entry, _ in history.sheets_with(day, participant, ref)]
        found = history.find(sheets[-1].ref) if sheets else None
        if found and participant not in found.entry.header.entry["cents"] and sheets[-1].superseded_by:
            found = history.at(sheets[-1].superseded_by - 1).find(sheets[-1].ref)
            by = replacement_of_figure(history, day, participant, ref)
            found = found and found._replace(successor=by or "a correction")
    if not found:
        raise UnknownRef(f"no entry has the ref {ref!r}; `log` lists the refs")
    stored, successor = found
    if stored.header.ref != ref:  # a sheet is restated for the sake of its other figures
        stored = stored._replace(header=EntryPosted(**vars(stored.header)))
    if as_closed:
        signed_off, _ = history.as_closed(stored.header.date)
        return explanation(signed_off, ref, participant)
    entry = stored.header.entry
    if successor and is_of_another_firm(entry["type"], entry.get("participant"), participant):
        successor = None
    subject = f"{ref}, since replaced by {successor}" if successor and successor != ref else ref
    day = stored.header.date
    rows = explain(stored.header, stored.events(), history.book(day), participant)
    return reported(history, day, EXPLANATION, rows, subject)


REPORT = Declaration(
    layout=EXPLANATION,
    rows=BY_ITS_METHOD,
    options=(
        ReportOption(
            "ref", "the entry's ref, as `log` and `trace` list it", is_required=True, is_positional=True
        ),
    ),
    own_view=OwnView(BY_ITS_METHOD),
    reads_log=True,
    is_costly=False,
    in_workbook=False,
    in_pack=None,
    in_diff="never",
    page=Page(is_handwritten=True, columns="participant text clause"),
    example="loss-kapok --participant ALDER",
    takes_as_of=False,
)
