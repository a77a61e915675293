"""The file formats, each of which becomes a `Sheet` of numbered rows.

`detect` loads a file and tells its format. A workbook goes to `xlsx`, which uses `xlsx_xml` and
`xlsx_styles`. Text is brought to UTF-8 by `encoding`, and goes to `delimited` or `jsonl`.
"""
