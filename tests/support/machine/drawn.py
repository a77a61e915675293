"""Rulebooks drawn at random from the keys of a rulebook's file. The name `drawn-7` is always the same one."""

from itertools import pairwise
from random import Random

DRAWN = "drawn"
# A name keeps its funding, so that a ledger may change from any of these rulebooks to any other.
FUNDED, COMMITTED = ("junior", "senior", "skin_2"), ("equity", "parent-promise")
_SHARING = ("base", "variable", "house", "interest", "insurance", "guarantee", *FUNDED, *COMMITTED)
_LENGTHS = ("0 days", "3 days", "30 days", "5 business days", "20 business days", "1 month")
_ZONES = ("Asia/Hong_Kong", "Europe/Berlin", "America/Chicago", "Pacific/Auckland")


def named(kind, random):
    """A shipped rulebook's name as it is, or a drawn one's."""
    return f"{DRAWN}-{random.randrange(10**6)}" if kind == DRAWN else kind


def _layer(name, random):
    if name not in (*FUNDED, *COMMITTED):
        return {"name": name}
    layer = {"name": name, "kind": "own", "funded": name in FUNDED}
    return layer | ({"required": random.randint(1, 9_000_000)} if random.random() < 0.5 else {})


def _layers(random, has_advance):
    own = random.sample(_SHARING[2:], random.randint(2, 7))
    later = [own.pop() for _ in range(random.choice((0, 1, 1, 2)))]
    before = random.sample([*own, "base", "variable"], len(own) + 2)
    if has_advance:
        before.insert(random.randint(before.index("variable") + 1, len(before)), "advance")
    first = ["defaulter", *["defaulter-credit"] * random.randint(0, 1)]
    layers = [_layer(name, random) for name in (*first, *before, "call", *later)]
    for one, other in pairwise(layers):
        if one["name"] in _SHARING and other["name"] in _SHARING and random.random() < 0.4:
            if "alongside" in one or random.random() < 0.7:
                other["alongside"] = one["name"]
            else:
                one["alongside"] = other["name"]
    return layers


def _caps(random):
    caps = [
        {
            "covers": random.choice((["call"], ["call"], ["restore"], ["restore", "call"])),
            "per": random.choice(("default", "period")),
            "multiple": random.choice(("0", "0.1", "0.333", "0.5", "1", "2.75")),
        }
        for _ in range(random.choice((0, 1, 1, 2, 2, 3)))
    ]
    if all(cap["per"] == "default" for cap in caps):
        return {"caps": caps}
    period = {"length": random.choice(_LENGTHS), "extends": random.random() < 0.6}
    longest = {"at_most": random.choice(("32 days", "2 months", "25 business days"))}
    return {"caps": caps, "period": period | (longest if random.random() < 0.5 else {})}


def drawn(name, shipped):
    """`shipped` gives a shipped rulebook as a dictionary. One lends its clauses and its other parameters."""
    random = Random(name)
    rulebook = shipped(random.choice(("hkscc", "hkcc-cac", "seoch")))
    has_advance = "advance_match" in rulebook["parameters"]
    if random.random() < 0.3:  # then only its own caps limit a leaver
        del rulebook["parameters"]["cap_multiple"]
    method = rulebook.get("method", {}) | {"fixed_order": []}
    method["minimum"] = "added" if has_advance else random.choice(("added", "floor"))
    own = {"name": name, "timezone": random.choice(_ZONES), "layers": _layers(random, has_advance)}
    return rulebook | own | {"method": method} | _caps(random)
