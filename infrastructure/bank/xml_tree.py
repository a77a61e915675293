"""Parses XML into a tree with line numbers. No DTD is allowed, so nothing is expanded or fetched."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from fundledger.infrastructure.bank.statement import UnreadableStatement

MAX_DEPTH, MAX_ELEMENTS = 64, 1_000_000


@dataclass(slots=True)
class Node:
    """An XML element. A path is names joined by slashes, without the namespace, which varies."""

    name: str
    namespace: str
    line: int
    currency: str | None = None  # the one attribute that a statement has
    value: str = ""
    children: list["Node"] = field(default_factory=list)

    def all(self, path: str) -> list["Node"]:
        found = [self]
        for name in path.split("/"):
            found = [child for node in found for child in node.children if child.name == name]
        return found

    def one(self, path: str) -> "Node | None":
        found = self.all(path)
        if len(found) > 1:
            raise UnreadableStatement(f"<{self.name}> has more than one {path}", found[1].line)
        return found[0] if found else None

    def texts(self, *paths: str) -> list[str]:
        return [node.value for path in paths for node in self.all(path) if node.value]

    def text(self, *paths: str) -> str:
        """The text at the first of these paths that has any."""
        return next(iter(self.texts(*paths)), "")

    def walk(self) -> Iterator["Node"]:
        yield self
        for child in self.children:
            yield from child.walk()


class _Builder:
    """Builds the tree from the parser's callbacks, within the limits."""

    def __init__(self) -> None:
        self.open: list[tuple[Node, list[str]]] = [(Node("", "", 0), [])]
        self.count = 0
        self.parser = DefusedXMLParser(target=self, encoding="utf-8", forbid_dtd=True)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        namespace, _, name = tag.rpartition("}")
        node = Node(name, namespace, self.parser.parser.CurrentLineNumber, attributes.get("Ccy"))
        self.count += 1
        if len(self.open) > MAX_DEPTH:
            raise UnreadableStatement("the XML is nested too deeply", node.line)
        if self.count > MAX_ELEMENTS:
            raise UnreadableStatement(f"the XML has more than the limit of {MAX_ELEMENTS:,} elements")
        self.open[-1][0].children.append(node)
        self.open.append((node, []))

    def data(self, text: str) -> None:
        self.open[-1][1].append(text)

    def end(self, _: str) -> None:
        node, pieces = self.open.pop()
        node.value = "".join(pieces).strip()


def parse(data: bytes) -> Node:
    """The root element. `data` is UTF-8, whatever it declares."""
    builder = _Builder()
    try:
        builder.parser.feed(data)
        builder.parser.close()
    except DefusedXmlException:
        raise UnreadableStatement(
            "the XML has a DTD or an entity, which no statement needs; it was not read"
        ) from None
    except ParseError as error:
        raise UnreadableStatement(f"the XML is damaged or cut short: {error}") from None
    return builder.open[0][0].children[0]
