import pytest

from fundledger import InvalidInput, UnknownParticipant, UnknownRef
from support.journal import rows


def test_the_log_filters_by_participant_type_dates_and_default(ledger):
    def refs(**filters):
        return list(dict.fromkeys(row.ref for row in ledger.log(**filters).rows))

    assert refs(participant="A", type="deposit", since="2024-08-01") == ["a2"]
    assert refs(participant="B", type="deposit", as_of="2024-05-02") == ["b1"]
    assert refs(default="X") == ["default", "loss", "replenish", "a2"]
    with pytest.raises(InvalidInput, match="did you mean 'deposit'"):
        ledger.log(type="deposits")
    with pytest.raises(UnknownParticipant):
        ledger.log(participant="Z")


def test_a_replaced_entry_is_explained_as_it_stood_and_says_so(ledger):
    ledger.post(rows("2024-08-06 apply X 8.7m corrects=loss ref=loss-2"))
    assert ledger.explain("loss").subject == "loss, since replaced by loss-2"
    with pytest.raises(UnknownRef):
        ledger.explain("los")
