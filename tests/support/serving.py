"""The service on a loopback port of its own, with a token for each role."""

import socket
import threading
from contextlib import contextmanager
from typing import NamedTuple

import requests
import uvicorn

from fundledger.service import ROLES, User, Users, create_app


class Service(NamedTuple):
    url: str
    tokens: dict
    users: Users
    app: object

    def ask(self, role, method, path, **given):
        """With no role, with no token."""
        token = self.tokens.get(role, role)
        headers = ({"Authorization": f"Bearer {token}"} if role else {}) | given.pop("headers", {})
        with requests.Session() as session:
            session.trust_env = False  # no proxy
            return session.request(method, self.url + path, headers=headers, timeout=30, **given)

    def get(self, role, path, **query):
        return self.ask(role, "GET", path, params=query)

    def post(self, role, path, **body):
        return self.ask(role, "POST", path, json=body)


@contextmanager
def running(app):
    with socket.create_server(("127.0.0.1", 0)) as listening:
        listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        server = uvicorn.Server(uvicorn.Config(app, log_config=None, access_log=False, ws="none"))
        thread = threading.Thread(target=server.run, args=([listening],))
        thread.start()
        try:
            yield f"http://127.0.0.1:{listening.getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join()


@contextmanager
def serving(ledger, firm="A", file=None, **options):
    """Each role's token is in the name of the role. The participant is `firm`."""
    users = Users(file)
    tokens = {role: users.issue(User(role, role, firm if role == "participant" else None)) for role in ROLES}
    app = create_app(ledger, users, **options)
    with running(app) as url:
        yield Service(url, tokens, users, app)
