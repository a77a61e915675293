"""The commands `serve` and `token`."""

from __future__ import annotations

from argparse import Namespace

import fundledger
from fundledger.cli.command import Commands, either, option
from fundledger.cli.terminal import counted, place_of_ledger, say

commands = Commands()


@commands.add(
    "serve",
    "explore the ledger in a browser, and post to it over HTTP",
    "--users users.json --port 8000",
    option("--users", metavar="FILE", help="default: one reader, whose token is in the link that is printed"),
    option("--host", default="127.0.0.1", help="the address to listen on; default: loopback"),
    option("--port", type=int, default=8000, metavar="N", help="default: 8000; 0 takes a free one"),
    option("--allow-host", metavar="NAME", action="append", help="a name by which clients reach it"),
    option("--workers", type=int, default=1, metavar="N", help="processes; default: 1"),
)
def serve(ledger: fundledger.Ledger, args: Namespace) -> None:
    try:
        import python_multipart  # noqa: F401

        from fundledger.service.server import serve
    except ModuleNotFoundError as error:
        raise fundledger.InvalidInput(
            f"`serve` needs {error.name}: install fundledger's `serve` extra"
        ) from None

    def announce(link: str) -> None:
        if not ledger.position:
            say(f"warning: there is no ledger at {place_of_ledger(args)} yet; the first post will make one")
        say(f"Serving{'' if args.users else ', read-only and to this machine alone'}. Ctrl+C stops it. Open:")
        print(link, flush=True)

    address = args.host, args.port
    serve(ledger, place_of_ledger(args), args.users, address, args.allow_host or (), args.workers, announce)


@commands.add(
    "token",
    "issue, list or revoke the tokens that `serve` accepts",
    "operations --role maker --users users.json",
    either(
        option("name", nargs="?", help="what the log will record; give a person the same name in every role"),
        option("--list", action="store_true", help="who has one"),
        required=True,
    ),
    option("--role", choices=("reader", "participant", "poster", "maker", "checker")),
    option("--participant", metavar="ID", help="the firm whose account the role participant sees"),
    option("--revoke", action="store_true", help="all of the name's tokens, or those of --role"),
    option("--users", metavar="FILE", required=True),
    opens_ledger=False,
)
def token(args: Namespace) -> None:
    from fundledger.service import User, Users

    users = Users(args.users)
    if args.list:
        for user in users.listed():
            print(user.name, user.role, user.participant or "", sep="\t")
    elif args.revoke:
        say(f"Revoked {counted(users.revoke(args.name, args.role), 'token', 'tokens')}.")
    elif not args.role:
        raise fundledger.InvalidInput("give --role, or --revoke")
    else:
        issued = users.issue(User(args.name, args.role, args.participant))
        say(f"This is shown once. Any earlier token of {args.name} as {args.role} no longer works.")
        print(issued)
