"""What a program written against fundledger may rely on, as a flat mapping of names to plain values.

An addition leaves every fact true. So the list of a fact that ends in `requires` may shrink, and that of one
that ends in `has` may grow.
"""

import argparse
import dataclasses
import inspect
import io
import json
from collections import defaultdict
from importlib import import_module

from fastapi.routing import iter_route_contexts
from pydantic import BaseModel

import fundledger
from fundledger.cli.parser import build
from fundledger.domain.catalogue.events import TOPICS
from fundledger.service import ROLES, Users, create_app
from fundledger.service.access import PUBLIC
from fundledger.service.problems import STATUSES, Problem
from support.command import run
from support.journal import REPORTS, example

_MODULES = ("margining", "feed", "layouts", "output", "pages", "service")
_ONLY_RETURNED = ("Restored", "Stress")  # nobody else builds one, so it may gain a field with no default
_MADE_OPTIONAL = ("_StoreAction None", "_StoreAction ?")  # a command's only argument


def _callable(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    yield f"{name} requires", [p.name for p in named if p.default is p.empty]
    for place, p in enumerate(parameters):
        plain = p.default is None or isinstance(p.default, int | str)
        where = "keyword" if p.kind is p.KEYWORD_ONLY else f"{p.kind.description} {place}"
        yield f"{name}({p.name})", f"{where} = {p.default!r}" if plain else where


def _fields(name, row_type):
    return ((f"{name}.{field.name}", place) for place, field in enumerate(dataclasses.fields(row_type)))


def _is_ours(cls, attribute):
    """What a library's base class gives changes with that library."""
    home = next(base for base in cls.__mro__ if attribute in vars(base))
    return home.__module__.startswith("fundledger") and not attribute.startswith("model_")


def _class(name, cls):
    if dataclasses.is_dataclass(cls):
        yield from () if name in _ONLY_RETURNED else _callable(name, cls)
        yield from ((f"{name}.{field.name}", True) for field in dataclasses.fields(cls))
    if issubclass(cls, Exception):
        yield from ((f"{name} is a {base.__name__}", True) for base in cls.__mro__[1:-3])
        return
    if issubclass(cls, BaseModel):
        yield f"{name} is a BaseModel", True
        yield from ((f"{name}.{field}", True) for field in cls.model_fields)
    yield from ((f"{name}[{place}]", field) for place, field in enumerate(getattr(cls, "_fields", ())))
    for attribute in dir(cls):
        is_public = not attribute.startswith("_") or attribute in ("__enter__", "__exit__")
        if is_public and _is_ours(cls, attribute):
            yield f"{name}.{attribute}", True
            if inspect.isroutine(member := getattr(cls, attribute)):
                yield from _callable(f"{name}.{attribute}", member)


def _exported(module):
    """Without an `__all__`, the functions that it defines."""
    functions = inspect.getmembers(module, inspect.isfunction)
    own = [name for name, found in functions if found.__module__ == module.__name__ and name[0] != "_"]
    return {name: getattr(module, name) for name in getattr(module, "__all__", own)}


def _names():
    modules = {"": fundledger} | {f"{name}.": import_module(f"fundledger.{name}") for name in _MODULES}
    for prefix, module in modules.items():
        for name, value in _exported(module).items():
            yield prefix + name, True
            if inspect.isclass(value):
                yield from _class(prefix + name, value)
            elif callable(value):
                yield from _callable(prefix + name, value)
            elif isinstance(value, tuple | dict):
                yield f"{prefix}{name} has", sorted(value)
    yield from _callable("service.Users", Users)
    yield "feed.Retracted.TOPIC is", fundledger.feed.Retracted.TOPIC
    yield "feed.notification_id(1) is", fundledger.feed.notification_id(1)


def _rows():
    for name, row_type in _exported(fundledger.rows).items():
        yield from _fields(f"rows.{name}", row_type)
    layouts = fundledger.layouts
    for table in ("LAYOUTS", "OWN_LAYOUTS"):
        for name, layout in getattr(layouts, table).items():
            yield f"layouts.{table}[{name}]", layout.row_type.__name__
            yield f"layouts.{table}[{name}] has", sorted(part.layout.name for part in layout.summaries)
    yield from ((f"layouts.TRACEABLE[{name}] has", sorted(of)) for name, of in layouts.TRACEABLE.items())


def _events():
    for topic, kind in TOPICS.items():
        yield from _model(topic, kind)
    topics, public = {kind: topic for topic, kind in TOPICS.items()}, _exported(fundledger.events)
    for name, kind in public.items():
        yield f"events.{name}", topics.get(kind, True)
        bases = (base.__name__ for base in kind.__mro__[1:] if base in public.values())
        yield f"events.{name} as its bases has", sorted(bases)


def _entries():
    for name, model in _exported(fundledger.entries).items():
        yield from _model(f"entries.{name}", model)
        for column, schema in model.model_json_schema(mode="serialization")["properties"].items():
            if choices := [choice for one in _alternatives(schema, {}) for choice in one.get("enum", ())]:
                yield f"entries.{name}.{column} has", sorted(choices)


def _model(name, model):
    fields = model.model_fields
    yield f"{name} requires", sorted(column for column in fields if fields[column].is_required())
    for column, field in fields.items():
        yield f"{name}.{column}", "required" if field.is_required() else repr(field.default)
    for part, schema in model.model_json_schema().get("$defs", {}).items():
        yield from ((f"{name} {part}.{column}", True) for column in schema.get("properties", ()))


def _attributes(name, value):
    return ((f"{name}.{attribute}", True) for attribute in vars(value) if not attribute.startswith("_"))


def _results(ledger):
    """`ledger` has a participant A, and an entry whose ref is `loss`."""
    what_if = ledger.what_if()
    yield from _attributes("WhatIf", what_if)
    yield from _attributes("InvalidInput", fundledger.InvalidInput(""))
    yield from _attributes("EntryRefused", fundledger.EntryRefused(""))
    yield from _attributes("VerificationFailed", fundledger.VerificationFailed(""))
    reports = {name: getattr(ledger, name)() for name in (*REPORTS, "log", "adequacy", "changes")} | {
        "proposals": ledger.proposals(),
        "trace": ledger.trace("balances", "base", participant="A"),
        "statement": ledger.statement("A"),
        "explain": ledger.explain("loss"),
        "diff": ledger.diff("2024-01-02"),
        "reconcile": ledger.reconcile(io.BytesIO(b"date,account,balance\n2024-01-02,total,0")),
        "effects": ledger.post([]).effects,
        "beside": what_if.beside(ledger.fund(), what_if.fund()),
    }
    with fundledger.Ledger.open(":memory:") as banked:
        banked.post_files(example("bank-fund"))
        bank = banked.bank(example("bank-fund").with_name("bank.sta"))
    stress = ledger.stress([{"participant": "A", "loss": "1"}], "2024-02-09")
    results = {
        "bank": bank,
        "stress": stress,
        "post": ledger.post([]),
        "review": ledger.review(ledger.proposals().rows[0].id),
    }
    for name, result in results.items():
        parts = {part: getattr(result, part) for part in inspect.get_annotations(type(result))}
        reports |= {f"{name} {k}": part for k, part in parts.items() if isinstance(part, fundledger.Report)}
    files = (example(f"margin-{name}") for name in ("series", "positions", "collateral"))
    margin = fundledger.margin(*files, rates={"RMB": "1.1"})
    yield from _attributes("Margin", margin)
    reports |= {f"margin {table}": margin.report(table) for table in margin.tables}
    for name, report in reports.items():
        yield from _fields(f"row of {name}", report.layout.row_type)
        yield f"JSON of {name} has", sorted(json.loads(fundledger.render(report, "json")))
    yield from _class("Layout", type(reports["fund"].layout))


def _subparsers(parser):
    (commands,) = (action for action in parser._actions if isinstance(action, argparse._SubParsersAction))
    return commands.choices


def _commands():
    for name, parser in _subparsers(build()).items():
        actions = parser._actions
        yield (
            f"$ {name} requires",
            [max(a.option_strings, key=len, default="…") for a in actions if a.required],
        )
        for action in actions:
            for flag in action.option_strings or [action.dest]:
                yield f"$ {name} {flag}", f"{type(action).__name__} {action.nargs}"
                yield from ((f"$ {name} {flag} {choice}", True) for choice in action.choices or ())
    posted = run("post", example("seoch"), "--db", ":memory:", "--dry-run", "--format", "json").json
    yield from ((f"$ post prints {key}", True) for key in posted)


def _defaults():
    """What each command does when a flag is not given, and the flags of the program itself."""
    parser = build()
    yield from ((f"$ {flag}", True) for action in parser._actions for flag in action.option_strings)
    for name, command in _subparsers(parser).items():
        for action in command._actions:
            if action.default not in (None, argparse.SUPPRESS):
                yield from (
                    (f"$ {name} {flag} defaults to", action.default) for flag in action.option_strings
                )


def _alternatives(schema, named):
    if "$ref" in schema:
        return _alternatives(named[schema["$ref"].rpartition("/")[2]], named)
    if several := schema.get("anyOf") or schema.get("oneOf"):
        return [one for part in several for one in _alternatives(part, named)]
    return [schema]


def _shape(name, schema, named, is_asked):
    """The types and values at each place in a JSON schema; if it `is_asked`, what must be given too."""
    if is_asked and schema.get("default") is not None:
        yield f"{name} defaults to", schema["default"]
    for one in _alternatives(schema, named):
        fields = one.get("properties", {})
        if entry := fields.get("type", {}).get("const"):  # its columns are among the facts of `entries`
            yield f"{name} has", [f"type={entry}"]
            continue
        yield f"{name} has", [str(one.get("type", "any")), *(f"={value}" for value in one.get("enum", ()))]
        if is_asked and fields:
            yield f"{name} requires", sorted(one.get("required", ()))
        for field, part in fields.items():
            yield from _shape(f"{name}.{field}", part, named, is_asked)
        if "items" in one:
            yield from _shape(f"{name}[]", one["items"], named, is_asked)


def _operation(name, operation, named):
    parameters, body = operation.get("parameters", ()), operation.get("requestBody", {})
    yield f"{name} is called", operation["operationId"]
    required = [parameter["name"] for parameter in parameters if parameter["required"]]
    yield f"{name} requires", sorted(required + ["body"] * body.get("required", False))
    for parameter in parameters:
        yield from _shape(f"{name} {parameter['in']} {parameter['name']}", parameter["schema"], named, True)
    for content in body.get("content", {}).values():
        yield from _shape(f"{name} body", content["schema"], named, True)
    for status, response in operation["responses"].items():
        if status.startswith("2"):
            yield f"{name} {status} as its media types has", sorted(content := response["content"])
            if "application/json" in content:
                yield from _shape(f"{name} {status} $", content["application/json"]["schema"], named, False)


def _form(route):
    """The OpenAPI document leaves out the explorer."""
    for parameter in (*route.dependant.query_params, *route.dependant.body_params):
        yield from getattr(parameter.field_info.annotation, "model_fields", [parameter.alias])


def _routes(ledger):
    app = create_app(ledger, Users())
    document = app.openapi()
    for route in iter_route_contexts(app.routes):
        for method in route.methods:
            name = f"{method} {route.path}"
            roles = (*ROLES, "anyone") if route.path in PUBLIC else getattr(route.endpoint, "roles", ())
            yield f"{name} as its roles has", sorted(roles)
            if operation := document["paths"].get(route.path, {}).get(method.lower()):
                yield from _operation(name, operation, document["components"]["schemas"])
            else:
                yield f"{name} as its fields has", sorted(_form(route))
    problem = Problem.model_json_schema(mode="serialization")
    yield from _shape("HTTP refusal $", problem, problem["$defs"], False)
    yield from ((f"HTTP status of {kind.__name__}", status) for kind, status in STATUSES.items())


def surface(ledger):
    facts, merged = {}, defaultdict(set)
    parts = (_names(), _entries(), _events(), _rows(), _results(ledger), _commands(), _defaults())
    for part in (*parts, _routes(ledger)):
        for fact, value in part:
            if fact.endswith(" has"):
                merged[fact].update(value)
            else:
                facts[fact] = value
    facts |= {fact: sorted(values) for fact, values in merged.items() if values}
    return json.loads(json.dumps(facts, sort_keys=True))


def _holds(fact, was, now):
    if fact.endswith(" requires"):
        return set(now) <= set(was)
    if fact.endswith(" has"):
        return set(was) <= set(now)
    return was == now or (was, now) == _MADE_OPTIONAL


def broken(released, now):
    """Each released fact that no longer holds, with what it was and what it is."""
    gone = (fact for fact, was in released.items() if fact not in now or not _holds(fact, was, now[fact]))
    return {fact: (released[fact], now.get(fact)) for fact in gone}
