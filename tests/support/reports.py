"""The names of the declared reports."""

from fundledger.report_list import declarations

STANDARD = tuple(report.name for report in declarations() if report.in_diff != "never")
"""Those that need nothing but a day, and that a what-if gives too."""
