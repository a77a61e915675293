import random

from fundledger.domain.shares import split


def parts(amount, weights, limits):
    return {party: share.cents for party, share in split(amount, weights, limits).items()}


def test_odd_cents_go_by_largest_remainder_and_ties_by_id():
    room = dict.fromkeys("CBA", 1000)
    assert parts(100, dict.fromkeys("CBA", 1), room) == {"A": 34, "B": 33, "C": 33}
    assert parts(10, {"A": 1, "B": 2, "C": 4}, room) == {"A": 1, "B": 3, "C": 6}


def test_whoever_would_reach_its_limit_gives_it_and_the_rest_is_shared_again():
    assert parts(90, dict.fromkeys("ABC", 1), {"A": 10, "B": 35, "C": 99}) == {"A": 10, "B": 35, "C": 45}


def test_when_the_weighted_run_out_the_rest_is_shared_by_what_is_left():
    assert parts(40, {"A": 1}, {"A": 10, "B": 20, "C": 40}) == {"A": 10, "B": 10, "C": 20}


def test_the_parts_sum_exactly_within_the_limits_in_any_order():
    rng = random.Random(1)
    for _ in range(500):
        weights, limits = (
            {party: rng.choice([0, rng.randrange(100)]) for party in "ABCDE"} for _ in range(2)
        )
        amount = rng.randrange(300)
        found = parts(amount, weights, limits)
        assert sum(found.values()) == min(amount, sum(limits.values()))
        assert all(0 < cents <= limits[party] for party, cents in found.items())
        assert found == parts(amount, dict(reversed(weights.items())), dict(reversed(limits.items())))
