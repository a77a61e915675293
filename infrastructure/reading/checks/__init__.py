"""The checks on a whole table, for the faults that no single cell shows. `prepare` runs them in order.

    first_pass            reads every row once, for the next four
    data_rows             leaves out blank rows, and the titles and headers of joined exports
    split_amounts         finds 1,500 typed without quotes
    qualifying_columns    finds a currency, a scale or a debit in a column that is not read
    formatting            finds merged, hidden and struck cells
    unit_mentions         finds the scales and currencies in titles and headings
    unit_conflicts        holds those against the options and the ledger's currency
    conventions           settles each column's date order and decimal mark

Their warnings, and the rows that they refuse, are gathered in `findings`.
"""
