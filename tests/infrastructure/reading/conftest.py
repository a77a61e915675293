import io

import pytest

from fundledger.domain.errors import InvalidInput
from fundledger.infrastructure.reading import ReadOptions, read_journal
from fundledger.infrastructure.zones import DEFAULT_ZONES
from support.forms import COLUMNS


@pytest.fixture
def journal():
    """Opens text or bytes as a journal."""

    def open_(content, **options):
        data = content.encode() if isinstance(content, str) else content
        return read_journal(io.BytesIO(data), COLUMNS, ReadOptions(**options))

    return open_


@pytest.fixture
def values(journal):
    """One column of a journal. Whatever cannot be read is raised, as a caller would."""

    def read(content, column, **options):
        table = journal(content, **options)
        found = [row.get(column) for _, row in table]
        table.require_currency("HKD")
        table.require_zone(DEFAULT_ZONES)
        if table.problems:
            raise InvalidInput(*table.problems)
        return found

    return read


@pytest.fixture
def refusal(values):
    def message(content, **options):
        with pytest.raises(InvalidInput) as caught:
            values(content, "date", **options)
        return str(caught.value)

    return message
