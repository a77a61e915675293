"""Papers to hand on: the fund report, the notices, the workbook and the exports."""
