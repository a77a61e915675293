"""Running the app under uvicorn, in one process or in several."""

import gc
import json
import logging
import os
import socket
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from ipaddress import ip_address
from typing import Any

import uvicorn
from fastapi import FastAPI
from uvicorn.supervisors import Multiprocess

import fundledger as fl
from fundledger.service.app import create_app
from fundledger.service.guard import LOOPBACK
from fundledger.service.problems import log
from fundledger.service.users import User, Users

_SETTINGS = "FUNDLEDGER_SERVE"  # how a worker learns what to open
# uvicorn's own log of requests would have each address, and so the token in a link.
_QUIET: dict[str, Any] = {"access_log": False, "log_level": "warning", "server_header": False, "ws": "none"}


def _logged(app: FastAPI) -> FastAPI:
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    gc.set_threshold(200_000, 50, 1000)  # as the command does, since a book has no cycles
    warnings.simplefilter("ignore", fl.LedgerWarning)  # they are for a terminal, and may quote a request
    return app


def worker() -> FastAPI:
    place, users, hosts = json.loads(os.environ[_SETTINGS])
    return _logged(create_app(fl.Ledger.open(place), users, hosts=hosts))


def _listen(host: str, port: int) -> socket.socket:
    try:
        listening = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=2048
        )
    except (OSError, OverflowError) as error:
        raise fl.InvalidInput(
            f"cannot listen on {host}, port {port}: {error}; --port 0 takes a free one"
        ) from None
    listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listening


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ip_address(host).is_loopback
    return host == "localhost"


def serve(
    ledger: fl.Ledger,
    place: str,
    users_file: str | None,
    address: tuple[str, int],
    hosts: Sequence[str],
    workers: int,
    announce: Callable[[str], None],
) -> None:
    """Runs the service until it is stopped. `announce` is given the link once the socket listens."""
    host, port = address
    if not users_file and (hosts or workers > 1 or not _is_loopback(host)):
        raise fl.InvalidInput("without --users it serves one reader, on loopback and in one process")
    if not (users_file or ledger.position):
        raise fl.LedgerNotFound(f"there is no ledger at {place}")
    users, everywhere = Users(users_file), host in ("0.0.0.0", "::", "")
    link = "" if users_file else f"sign-in?token={users.issue(User('reader', 'reader'))}"
    names = [*LOOPBACK, *hosts, *([] if everywhere else [host])]
    app = create_app(ledger, users, hosts=names)
    with _listen(host, port) as listening:
        shown = "localhost" if everywhere else f"[{host}]" if ":" in host else host
        announce(f"http://{shown}:{listening.getsockname()[1]}/{link}")
        if workers > 1:
            os.environ[_SETTINGS] = json.dumps([place, users_file, names])
            config = uvicorn.Config(
                f"{__name__}:worker", factory=True, workers=workers, timeout_graceful_shutdown=5, **_QUIET
            )
            Multiprocess(config, sockets=[listening]).run()
        else:
            with suppress(KeyboardInterrupt):
                uvicorn.Server(uvicorn.Config(_logged(app), timeout_graceful_shutdown=5, **_QUIET)).run(
                    [listening]
                )
