"""What a program written against fundledger may rely on, as a flat mapping of names to plain values."""

import argparse
import dataclasses
import inspect
import io
from importlib import import_module

import fundledger
from fundledger.cli.parser import build
from support.command import run
from support.journal import REPORTS, example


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


def _class(name, cls):
    if dataclasses.is_dataclass(cls):
        yield from _callable(name, cls)
        yield from ((f"{name}.{field.name}", True) for field in dataclasses.fields(cls))
    if issubclass(cls, Exception):
        yield from ((f"{name} is a {base.__name__}", True) for base in cls.__mro__[1:-3])
        return
    for attribute in dir(cls):
        if not attribute.startswith("_") or attribute in ("__enter__", "__exit__"):
            yield f"{name}.{attribute}", True
            if inspect.isroutine(member := getattr(cls, attribute)):
                yield from _callable(f"{name}.{attribute}", member)


def _names():
    margining = import_module("fundledger.margining")
    for prefix, module in (("", fundledger), ("margining.", margining)):
        for name in module.__all__:
            yield prefix + name, True
            if inspect.isclass(value := getattr(module, name)):
                yield from _class(prefix + name, value)
            elif inspect.isfunction(value):
                yield from _callable(prefix + name, value)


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
    """`ledger` has an event of every topic."""
    for recorded in {recorded.topic: recorded for recorded in ledger.follow()}.values():
        yield from _model(recorded.topic, type(recorded.event))
    what_if = ledger.what_if()
    yield from _attributes("WhatIf", what_if)
    yield from _attributes("InvalidInput", fundledger.InvalidInput(""))
    yield from _attributes("EntryRefused", fundledger.EntryRefused(""))
    yield from _attributes("VerificationFailed", fundledger.VerificationFailed(""))
    reports = {name: getattr(ledger, name)() for name in (*REPORTS, "log")} | {
        "statement": ledger.statement("A"),
        "explain": ledger.explain("loss"),
        "diff": ledger.diff("2024-01-02"),
        "reconcile": ledger.reconcile(io.BytesIO(b"date,account,balance\n2024-01-02,total,0")),
        "effects": ledger.post([]).effects,
        "beside": what_if.beside(ledger.fund(), what_if.fund()),
    }
    files = (example(f"margin-{name}") for name in ("series", "positions", "collateral"))
    margin = fundledger.margin(*files, rates={"RMB": "1.1"})
    yield from _attributes("Margin", margin)
    reports |= {f"margin {table}": margin.report(table) for table in margin.tables}
    for name, report in reports.items():
        yield from _fields(f"row of {name}", report.layout.row_type)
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


def surface(ledger):
    entries = (
        fact
        for name in fundledger.entries.__all__
        for fact in _model(f"entries.{name}", getattr(fundledger.entries, name))
    )
    return dict(sorted([*_names(), *entries, *_results(ledger), *_commands()], key=lambda fact: fact[0]))


def defaults():
    """What each command does when a flag is not given, and the flags of the program itself."""
    parser = build()
    found = {f"$ {flag}": True for action in parser._actions for flag in action.option_strings}
    for name, command in _subparsers(parser).items():
        flags = (action for action in command._actions if action.default not in (None, argparse.SUPPRESS))
        found |= {f"$ {name} {action.option_strings[0]} defaults to": action.default for action in flags}
    return found
