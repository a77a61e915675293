"""Whom an entry is about, and whether another firm may be told."""

ABOUT_A_DEFAULT = ("default", "apply", "replenish", "recover", "pending", "setoff", "closeout", "certify")


def is_another_s(kind: str, participant: str | None, firm: str | None) -> bool:
    """Then the firm is shown neither whose entry it is nor its ref, which may say both who and how much."""
    return firm is not None and participant not in (None, firm) and kind not in ABOUT_A_DEFAULT
