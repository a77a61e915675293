"""Print Beancount's balances at the end of a day. usage: beancount_balances.py FILE DATE"""

import sys
from collections import Counter
from datetime import date

from beancount import loader
from beancount.core.data import Transaction

directives, errors, _ = loader.load_file(sys.argv[1])
if errors:
    sys.exit(str(errors[0]))
day, balances = date.fromisoformat(sys.argv[2]), Counter()
for directive in directives:
    if isinstance(directive, Transaction) and directive.date <= day:
        for posting in directive.postings:
            balances[posting.account] += posting.units.number
for account, balance in balances.items():
    print(f"{balance} HKD  {account}")
