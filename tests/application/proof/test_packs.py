import hashlib
import io
import json
import zipfile
from dataclasses import asdict, make_dataclass, replace

import pytest

from fundledger import InvalidPack, LedgerError, NewerFormat, VerificationFailed, generate_keys, replay
from fundledger.domain import versions
from fundledger.infrastructure.proof import pack as packs
from fundledger.infrastructure.store.log import chain
from fundledger.projections import defaults
from fundledger.proof import packed_reports
from support.defaulted import DEFAULTED
from support.journal import REPORTS, ledger_of, rows


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    private = tmp_path_factory.mktemp("keys") / "fund.key"
    return private, generate_keys(private)


@pytest.fixture(scope="module")
def ledger():
    return ledger_of(DEFAULTED, "2024-08-06 apply X 8.7m corrects=loss")


@pytest.fixture(scope="module")
def pack(ledger, keys):
    stream = io.BytesIO()
    ledger.inquiry(stream, "2024-08-31", key=keys[0])
    return stream.getvalue()


def contents(pack):
    with zipfile.ZipFile(io.BytesIO(pack)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def repacked(files, cover_up=False):
    if cover_up:
        manifest = json.loads(files.pop("manifest.json"))
        del files["seal.json"]
        manifest["files"] = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
        files["manifest.json"] = json.dumps(manifest).encode()
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return stream


def test_a_pack_replays_with_no_database_and_writes_nothing(pack, ledger, keys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    verified = replay(io.BytesIO(pack), public_key=keys[1])
    assert verified.head == ledger.fund().head
    assert "made with this key" in verified.checks[-1]
    assert list(tmp_path.iterdir()) == []
    assert {"events.jsonl", "fund.html", "reports/waterfall.json", "seal.json"} <= contents(pack).keys()


def test_a_pack_holds_only_what_was_known():
    ledger, stream = ledger_of(DEFAULTED), io.BytesIO()
    known = ledger.position
    ledger.post(rows("2024-08-06 void loss"))
    ledger.inquiry(stream, "2024-08-31", known)
    assert replay(stream).position == known == contents(stream.getvalue())["events.jsonl"].count(b"\n")


@pytest.mark.parametrize("cover_up", [False, True])
@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("reports/defaults.json", b"8700000.00", b"8700000.01"),
        ("reports/defaults.csv", b"8700000.00", b"8700000.01"),
        ("fund.html", b"8,700,000.00", b"8,700,000.01"),
        ("events.jsonl", b"870000000", b"870000001"),
    ],
)
def test_any_difference_fails_even_if_the_manifest_is_made_to_match(pack, name, old, new, cover_up):
    files = contents(pack)
    assert old in files[name]
    with pytest.raises(VerificationFailed):
        replay(repacked(files | {name: files[name].replace(old, new)}, cover_up))


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ('"cents":500000000', '"cents":400000000', "another outcome"),
        ('"default":"X"', '"default":"Y"', "refers to something that is not there"),
        ("", "", "not filed as the next event of participant:A"),
    ],
)
def test_events_forged_under_a_sound_chain_fail(pack, old, new, reason):
    files, head, records = contents(pack), chain.GENESIS, []
    for line in files["events.jsonl"].splitlines():
        record = chain.Record(**json.loads(line))
        if record.topic in ("DemandPaid.v1", "LossRecorded.v1"):
            record = record._replace(state=record.state.replace(old, new))
            record = record if old else record._replace(originator_version=1)
        records.append(record._replace(hash=(head := chain.link(head, record))))
    files["events.jsonl"] = b"".join(packs.event_lines(records))
    files["manifest.json"] = json.dumps(json.loads(files["manifest.json"]) | {"head": head}).encode()
    with pytest.raises(LedgerError, match=reason):
        replay(repacked(files, cover_up=True))


def test_a_missing_or_added_file_fails(pack):
    files = contents(pack)
    with pytest.raises(VerificationFailed, match=r"\.\./note"):
        replay(repacked(files | {"../note": b"hello"}))
    del files["reports/caps.json"]
    with pytest.raises(VerificationFailed, match=r"caps\.json"):
        replay(repacked(files, cover_up=True))


def test_a_key_demands_a_seal_that_it_made(pack, keys, tmp_path):
    with pytest.raises(VerificationFailed, match="no seal"):
        replay(repacked(contents(pack), cover_up=True), public_key=keys[1])
    with pytest.raises(VerificationFailed, match="not made with this key"):
        replay(io.BytesIO(pack), public_key=generate_keys(tmp_path / "other"))


def test_a_pack_never_takes_the_place_of_a_private_key(ledger, keys):
    before = keys[0].read_bytes()
    with pytest.raises(LedgerError, match="is a private key, and will not be overwritten"):
        ledger.inquiry(keys[0], key=keys[0])
    assert keys[0].read_bytes() == before


def test_a_damaged_pack_gets_a_refusal(pack):
    for damaged in (b"", b"hello", pack[: len(pack) // 2], repacked({"a": b"b"}).getvalue()):
        with pytest.raises(InvalidPack):
            replay(io.BytesIO(damaged))
    for place in (100, 2000, len(pack) // 2, len(pack) - 6):
        with pytest.raises(LedgerError):
            replay(io.BytesIO(pack[:place] + bytes([pack[place] ^ 255]) + pack[place + 1 :]))


def test_an_oversized_pack_is_refused_before_it_is_unpacked(pack):
    with pytest.raises(InvalidPack, match="oversized"):
        replay(repacked(contents(pack) | {"events.jsonl": bytes(4 * packs.MAX_LINE)}))


def test_a_pack_of_a_newer_format_says_so(pack):
    with pytest.raises(NewerFormat):
        replay(repacked(contents(pack) | {"manifest.json": b'{"format": 3}'}))


def with_defaults(monkeypatch, change=lambda row: [row], added=False):
    """A later release, in which the report `defaults` has another field, or other figures."""
    layout, rows_of = defaults.REPORT.layout, defaults.REPORT.rows
    kind = make_dataclass("Row", [("share", int, 7)] * added, bases=(layout.row_type,), frozen=True)

    def later(*arguments, **options):
        return [kind(**asdict(new)) for row in rows_of(*arguments, **options) for new in change(row)]

    monkeypatch.setattr(
        defaults, "REPORT", replace(defaults.REPORT, layout=replace(layout, row_type=kind), rows=later)
    )


def test_a_pack_replays_on_the_fields_that_it_had(pack, keys, monkeypatch):
    assert not any("lacks" in check for check in replay(io.BytesIO(pack)).checks)
    with_defaults(monkeypatch, added=True)
    verified = replay(io.BytesIO(pack), public_key=keys[1])
    assert "The pack is older than these fields, and lacks them: defaults.share." in verified.checks
    assert verified.rule_changes == ()


def test_a_pack_cannot_leave_out_a_field_that_every_release_wrote(pack):
    files = contents(pack)
    for name in packed_reports.reports_in(packs.FORMAT, versions.current()):
        header = files[f"reports/{name}.csv"].partition(b"\n")[0].split(b",")
        assert len(header) >= packed_reports.reports_in(packs.FORMAT, versions.current())[name].fields
    files["reports/defaults.csv"] = files["reports/defaults.csv"].replace(b",uncovered", b"")
    with pytest.raises(VerificationFailed, match="lacks fields"):
        replay(repacked(files, cover_up=True))
    packed = packed_reports.reports_in(packs.FORMAT, versions.current())
    assert {name for name, place in packed.items() if place.since_format} == {*REPORTS, "changes"}


@pytest.mark.parametrize(
    ("change", "scope", "explained"),
    [
        (lambda row: [replace(row, uncovered=row.loss)], {"defaults": ["uncovered"]}, True),
        (lambda row: [replace(row, uncovered=row.loss)], {"defaults": ["recovered"]}, False),
        (lambda row: [replace(row, uncovered=row.loss)], {"due": None}, False),
        (lambda row: [], {"defaults": ["uncovered"]}, False),
        (lambda row: [], {"defaults": None}, True),
    ],
)
def test_a_report_may_differ_only_as_a_listed_change_allows(pack, monkeypatch, change, scope, explained):
    with_defaults(monkeypatch, change)
    monkeypatch.setattr(versions, "RULE_CHANGES", [versions.RuleChange(99, "cover", "Why.", reports=scope)])
    files = contents(pack)
    if explained:
        assert replay(io.BytesIO(pack)).rule_changes == ("cover (version 99): Why.",)
        files["reports/defaults.csv"] = files["reports/defaults.csv"].replace(b"8700000.00", b"8700000.01")
    with pytest.raises(VerificationFailed, match=r"defaults\.json is not what the events give"):
        replay(repacked(files, cover_up=True))
