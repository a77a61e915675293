"""Margin by SEOCH's PRiME (Appendix D), the liabilities that 12.2 and 11.2.2 take from it, and its cover.

A day's files go through these modules in order:

    inputs         the files' rows become portfolios, with `market`, `cover_inputs` and `input_rows`
    stock          lodged stock covers short calls
    prime          the margin of each account
    liabilities    the figures for the position limits and the fund's shares
    cover          collateral against the margin, and the call; `allotment` shares it among currencies
    tables         every step as `rows`, with `cover_tables`

`portfolio`, `collateral` and `terms` hold the values that they pass on.
"""
