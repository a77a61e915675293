"""How much one request may ask for."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Limits:
    """The most that the service accepts, gives, or does at once."""

    body_bytes: int = 4_000_000
    unpacked_bytes: int = 40_000_000  # of an uploaded workbook
    rows: int = 10_000  # in a post, a proposal or a stress run
    report_rows: int = 100_000
    stress_cases: int = 50
    costly: int = 4  # requests at once that read through the history; participants have half as many, apart
    costly_wait: float = 1  # seconds that one more waits for its turn
    waiting: int = 100  # requests at once that wait for the next post
