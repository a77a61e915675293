"""A FastAPI host. Its routes return the ledger's own results, and one posts in the host's transaction.

usage: uvicorn asyncio_example:app
"""

import asyncio
import os

from fastapi import FastAPI, Request
from fastapi.responses import JSONResponse
from sqlalchemy import text
from sqlalchemy.ext.asyncio import create_async_engine

from fundledger import Ledger, LedgerError, PostResult, Report, entries, rows

engine = create_async_engine(os.environ.get("HOST_DB", "sqlite+aiosqlite:///host.db"))
ledger = Ledger.open(os.environ.get("HOST_LEDGER", "host.db"))  # the same database, by a plain path or URL
app = FastAPI()


@app.exception_handler(LedgerError)
def refused(_: Request, error: LedgerError) -> JSONResponse:
    return JSONResponse({"detail": str(error)}, status_code=409)


@app.get("/balances")
async def balances(as_of: str | None = None) -> Report[rows.BalanceRow]:
    return await asyncio.to_thread(ledger.balances, as_of)


@app.post("/deposits")
async def deposit(entry: entries.Deposit) -> PostResult:
    async with engine.begin() as connection:
        await connection.execute(text("INSERT INTO payments VALUES (:ref)"), {"ref": entry.ref})
        return await connection.run_sync(lambda plain: ledger.within(plain).post(entry, by="payments"))
