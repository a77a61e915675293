"""The app, which `fundledger serve` runs and a host may mount in its own."""

import os
from collections.abc import Collection

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

import fundledger as fl
from fundledger.service.api import feed, openapi, posting, reports
from fundledger.service.explorer import approvals, pages, sign_in
from fundledger.service.guard import LOOPBACK, Guard
from fundledger.service.problems import Refused
from fundledger.service.request_limits import Limits
from fundledger.service.responses import refusal
from fundledger.service.user_ledger import AppState
from fundledger.service.users import Users


def create_app(
    ledger: fl.Ledger,
    users: Users | str | os.PathLike[str],
    *,
    hosts: Collection[str] = LOOPBACK,
    limits: Limits | None = None,
) -> FastAPI:
    """The explorer and the API of one ledger.

    `users` may be the path of a users file. `hosts` are the names that the app answers to.
    """
    users, limits = users if isinstance(users, Users) else Users(users), limits or Limits()
    users.listed()  # refuses a file that cannot be read
    app = FastAPI(title="fundledger", version=fl.__version__, openapi_url=None, redirect_slashes=False)
    app.state.fundledger, app.state.users = AppState(ledger, limits), users
    app.include_router(reports.report_routes())
    for module in (reports, feed, posting, openapi, sign_in, pages, approvals):
        app.include_router(module.router)
    for kind in (fl.LedgerError, Refused, HTTPException, RequestValidationError):
        app.add_exception_handler(kind, refusal)
    app.add_middleware(Guard, users=users, hosts=[hosts] if isinstance(hosts, str) else hosts, limits=limits)
    return app
