"""A Merkle tree: a sorted map whose one digest vouches for each key in it, and for the absence of others."""

import json
import zlib
from collections.abc import Callable, Iterator, Sequence
from hashlib import sha256
from typing import TypeAlias

from fundledger.infrastructure.store.backends.session import Session, WritingSession

# A leaf maps keys to values. A branch maps the beginnings of keys to the digests of the nodes that have them.
_Node: TypeAlias = dict[str, str]

MOST_KEYS = 64  # in a leaf
_MOST_KEPT = 2000  # nodes in memory between posts


class CacheMismatch(Exception):
    """A cache is not what the log vouches for."""


def digest(text: str) -> str:
    return sha256(text.encode()).hexdigest()[:32]


def _read(session: Session, name: str) -> str:
    rows = session.rows("SELECT state FROM @cache_shares WHERE hash = ?", name)
    try:
        return "".join(zlib.decompress(packed).decode() for (packed,) in rows)
    except (ValueError, TypeError, zlib.error):
        raise CacheMismatch from None


class DigestTree:
    """A Merkle tree in `cache_shares`. Nodes are read, and checked against their parents, only as needed.

    `cuts` are the lengths at which keys part into branches. The same keys always give the same tree.
    """

    def __init__(self, session: Session, name: str, cuts: Sequence[int], root: str | None = None) -> None:
        self.session, self._name, self._cuts, self._root = session, name, cuts, root or ""
        self._nodes: dict[str, _Node] = {} if root else {"": {}}
        self._changed = set(self._nodes)

    def _node(self, path: str, expected: str) -> _Node:
        if path not in self._nodes:
            if digest(text := _read(self.session, f"{self._name}/{path}")) != expected:
                raise CacheMismatch
            self._nodes[path] = json.loads(text)
        return self._nodes[path]

    @staticmethod
    def stored_root(session: Session, name: str) -> str:
        """The digest of the stored tree's root, or a blank if there is no such tree."""
        return digest(text) if (text := _read(session, f"{name}/")) else ""

    @property
    def is_empty(self) -> bool:
        return not self._node("", self._root)

    def check_root(self) -> None:
        self._node("", self._root)

    def _is_branch(self, node: _Node) -> bool:
        return len(next(iter(node), "")) in self._cuts

    def _way_to(self, key: str) -> tuple[list[str], _Node]:
        """The paths from the root to the leaf that has the key or would have it, and that leaf."""
        paths, node = [""], self._node("", self._root)
        for cut in self._cuts:
            if len(next(iter(node), "")) != cut:  # a leaf
                break
            paths.append(path := key[:cut])
            node = (self._nodes.get(path) or self._node(path, node[path])) if path in node else {}
        return paths, node

    def get(self, key: str) -> str:
        return self._way_to(key)[1].get(key, "")

    def change(self, key: str, changed: Callable[[str], str]) -> None:
        """Set a key's value to what `changed` makes of the old one, which is blank for a new key."""
        paths, leaf = self._way_to(key)
        if not leaf and len(paths) > 1:
            self._nodes[paths[-2]][paths[-1]], self._nodes[paths[-1]] = "", leaf
        leaf[key] = changed(leaf.get(key, ""))
        self._changed.update(paths)
        if len(leaf) > MOST_KEYS:
            self._split(paths[-1], len(paths) - 1)

    def _split(self, path: str, depth: int) -> None:
        leaf = self._nodes[path]
        if len(leaf) > MOST_KEYS and depth < len(self._cuts):
            cut = self._cuts[depth]
            branch = self._nodes[path] = {key[:cut]: "" for key in leaf}
            for child in branch:
                self._nodes[child] = {key: value for key, value in leaf.items() if key[:cut] == child}
                self._changed.add(child)
                self._split(child, depth + 1)

    def between(self, first: str, last: str, *, backwards: bool = False) -> Iterator[tuple[str, str]]:
        def walk(node: _Node) -> Iterator[tuple[str, str]]:
            is_branch = self._is_branch(node)
            for key in sorted((key for key in node if first[: len(key)] <= key <= last), reverse=backwards):
                yield from walk(self._node(key, node[key])) if is_branch else [(key, node[key])]

        return walk(self._node("", self._root))

    def flush(self) -> tuple[str, list[tuple[str, bytes]]]:
        """Bring the digests up to date. Give the root's, and the rows to store for what has changed."""
        rows = []
        for path in sorted(self._changed, key=len, reverse=True):
            text = json.dumps(self._nodes[path], sort_keys=True, separators=(",", ":"))
            rows.append((f"{self._name}/{path}", zlib.compress(text.encode(), 1)))
            if path:
                above = max((cut for cut in self._cuts if cut < len(path)), default=0)
                self._nodes[path[:above]][path] = digest(text)
            else:
                self._root = digest(text)
        self._changed = set()
        if len(self._nodes) > _MOST_KEPT:
            self._nodes = {}
        return self._root, rows


def store(session: WritingSession, rows: Sequence[tuple[str, bytes]]) -> None:
    session.write(
        "INSERT INTO @cache_shares VALUES (?, ?) ON CONFLICT (hash) DO UPDATE SET state = excluded.state",
        rows,
    )
