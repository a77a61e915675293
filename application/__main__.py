"""`python -m fundledger`."""

from fundledger.cli.main import main

raise SystemExit(main())
