"""Text that is made a column at a time is what the standard library makes of each value."""

import csv
import io
import json
from dataclasses import make_dataclass
from datetime import date
from decimal import Decimal, localcontext

from fundledger import Report, render
from fundledger.infrastructure.csv_cells import guarded
from fundledger.infrastructure.proof.pack import event_lines
from fundledger.infrastructure.store.log.chain import Record
from fundledger.infrastructure.writing import data
from fundledger.projections.report import Layout
from support.hostile import NAMES

COLUMNS = {
    "amount": [Decimal(text) for text in ("1.0", "1.00", "-0.05", "0.00", "1E+3", "1E-7", "7", "8", "9")],
    "optional": [Decimal("1.0"), Decimal("1.00"), None, 1, True, 0, False, date(2024, 5, 2), "100%s"],
    "name": NAMES,
}


def test_json_and_csv_spell_each_value_as_it_would_be_alone(monkeypatch):
    monkeypatch.setattr(data, "_BATCH", 4)
    kind, values = make_dataclass("Row", COLUMNS), list(zip(*COLUMNS.values(), strict=True))
    report = Report(Layout("any", "Any", kind), [kind(*row) for row in values])
    with localcontext(capitals=0, prec=1):
        as_json, as_csv = render(report, "json"), render(report, "csv")
    lines = [json.dumps(dict(zip(COLUMNS, map(data.plain, row), strict=True))) for row in values]
    assert [line.strip().rstrip(",") for line in as_json.splitlines()[1:-1]] == lines
    cells = [[guarded(v) if isinstance(v, str) else data.plain(v) for v in row] for row in values]
    csv.writer(expected := io.StringIO(), lineterminator="\n").writerows([COLUMNS, *cells])
    assert as_csv == expected.getvalue()


def test_a_pack_s_line_is_its_record_as_json():
    records = [Record(n, 1, text, text, text, 2, text, text, text) for n, text in enumerate(NAMES)]
    expected = "".join(json.dumps(record._asdict(), ensure_ascii=False) + "\n" for record in records)
    assert b"".join(event_lines(records)).decode() == expected
