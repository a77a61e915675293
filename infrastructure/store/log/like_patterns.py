"""Patterns for LIKE that search the JSON of events' states. They may find too much, so check what they find.

The databases' JSON functions will not do. PostgreSQL's refuse any state that holds `\\u0000`, and both
databases' fail on a damaged one, which we must name instead. On the benchmark's decade, `log --default` takes
1.1 times as long with SQLite's `json_extract`, and 3.2 times as long if Python parses each state.
"""

import json
import re


def with_field(field: str) -> str:
    """Matches a state that has this field, at any depth."""
    return f'%"{field}":%'


def with_value(field: str, value: str) -> str:
    """Matches a state in which this field has this value. Any character stands for a `%` or a backslash."""
    text = re.sub(r"[%\\]", "_", json.dumps(value, ensure_ascii=False))
    return f'%{field}":{text}%'
