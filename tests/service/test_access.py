"""Every route with every role, and what the guard refuses before any route."""

import http.client
import json
import logging
import re
from urllib.parse import urlsplit

import pytest
from fastapi import FastAPI
from fastapi.routing import iter_route_contexts

from fundledger.service import ROLES, Limits, User, create_app
from support.journal import ledger_of, rows
from support.serving import running, serving

# The others' ids and figures are unlike anything else, so that they can be searched for.
FUND = """
    2024-05-02 rulebook hkcc-cac; set window 1; admit A CP; admit ZELKOVA CP name=Zelkova
    admit YEW CP; admit X CP; deposit X 1.5m
    deposit A 1.5m ref=own; deposit ZELKOVA 1777777.77 ref=zelkova-pays; deposit YEW 1555555.55
    2024-06-03 exposure 9m; risk A 1; risk ZELKOVA 4444.44; risk YEW 2; assess; deposit ZELKOVA 3333333.33
    2024-08-05 default X; apply X 2666666.66 ref=loss; replenish X; 2024-08-06 resign ZELKOVA
"""
SECRET = re.compile(r"zelkova|yew|777,?777|555,?555|444\.44|333,?333|666,?666", re.I)
STAFF, ALL = {"reader", "poster", "maker", "checker"}, set(ROLES)
DEPOSIT = {"json": {"entries": rows("2024-09-02 deposit A 1")}}
OWN = """accounts assessments balances caps closeout collateral defaults demands due fund limits rules
    shortfall tranches waterfall"""
# Who may, and a request that succeeds for them. `{new}` is a fresh proposal.
ROUTES = {
    **{f"GET /api/v1/reports/{name}": (ALL, "") for name in OWN.split()},
    **{f"GET /api/v1/reports/{name}": (STAFF, "") for name in ("adequacy", "log", "changes")},
    "GET /api/v1/reports/statement": (ALL, "?participant=A"),
    "GET /api/v1/reports/trace": (ALL, "?report=balances&field=base"),
    "GET /api/v1/reports/explain": (ALL, "?ref=loss"),
    "GET /api/v1/reports/diff": (STAFF, "?from=2024-06-01"),
    "GET /api/v1/notices/{kind}": (ALL, "?participant=A"),
    "GET /api/v1/events": (STAFF, ""),
    "GET /api/v1/proposals": (STAFF, ""),
    "GET /api/v1/proposals/{id}": (STAFF, ""),
    "POST /api/v1/stress": (STAFF, {"json": {"losses": [{"participant": "YEW", "loss": "5"}]}}),
    "POST /api/v1/entries": ({"poster"}, {"json": {"entries": rows("2024-09-03 exposure 1")}}),
    "POST /api/v1/proposals": ({"maker"}, DEPOSIT),
    "POST /api/v1/proposals/{id}/approve": ({"checker"}, {}),
    "POST /api/v1/proposals/{id}/reject": ({"checker"}, {}),
    "GET /openapi.json": (ALL, ""),
    "GET /style.css": (ALL | {None}, ""),
    "GET /sign-in": (ALL | {None}, ""),
    "POST /sign-in": (ALL | {None}, {"data": {"token": "{token}"}, "allow_redirects": False}),
    "POST /sign-out": (ALL, {}),
    **{f"GET {path}": (ALL, "") for path in ("/", "/due", "/reports")},
    **{
        f"GET {path}": (STAFF, "")
        for path in ("/adequacy", "/cover", "/changes", "/log", "/stress", "/proposals")
    },
    "GET /participant": (ALL, "?id=A"),
    "GET /default": (ALL, "?id=X"),
    "GET /trace": (ALL, "?report=waterfall&field=borne"),
    "GET /explain": (ALL, "?ref=loss"),
    "GET /clause": (ALL, "?label=Rule+706"),
    "GET /notice": (ALL, "?kind=clearing&participant=A"),
    "GET /change": (STAFF, "?ref=late&after={late}"),
    "GET /proposal": (STAFF, "?id={id}"),
    "POST /proposals": (
        {"maker"},
        {"data": {"text": "date,type,participant,amount\n2024-09-02,deposit,A,2"}},
    ),
    "POST /proposal/approve": ({"checker"}, {"data": {"id": "{id}", "shown": "{shown}"}}),
    "POST /proposal/reject": ({"checker"}, {"data": {"id": "{id}"}}),
}


@pytest.fixture(scope="module")
def fund():
    ledger = ledger_of(FUND)
    ledger.post(rows("2024-05-03 resource house 1 ref=late"))
    return ledger


@pytest.fixture(scope="module")
def service(fund, tmp_path_factory):
    with serving(
        fund, file=tmp_path_factory.mktemp("users") / "users.json", limits=Limits(body_bytes=5000, rows=3)
    ) as found:
        yield found


def test_every_route_with_every_role(fund, service):
    known = {
        f"{method} {route.path}"
        for route in iter_route_contexts(service.app.routes)
        for method in route.methods
    }
    assert known == ROUTES.keys()
    (late,) = (row for row in fund.changes().rows if row.ref == "late")
    for number, (route, (allowed, request)) in enumerate(ROUTES.items()):
        method, path = route.split()
        fields = {"kind": "application", "token": service.tokens["reader"], "late": late.known_after}
        if "{id}" in f"{path}{request}":
            review = fund.propose(rows(f"2024-09-02 deposit A {number}"), by="someone")
            fields |= {"id": review.proposal.id, "shown": review.shown}
        given = request if isinstance(request, dict) else {}
        given |= (
            {"data": {name: text.format(**fields) for name, text in given["data"].items()}}
            if "data" in given
            else {}
        )
        for role in (None, "no such token", *ROLES):
            answer = service.ask(
                role, method, (path + ("" if given or not request else request)).format(**fields), **given
            )
            role = role if role in ALL else None
            expected = (200, 201, 303) if role in allowed else (403,) if role else (401,)
            assert answer.status_code in expected, (route, role, answer.text[-600:])
            assert role in STAFF or not SECRET.search(answer.text), (route, role)
            assert answer.headers["Content-Security-Policy"].startswith("default-src 'none'")


def test_a_route_that_names_no_role_serves_nobody(fund, service):
    from_a_host = create_app(fund, service.users)
    from_a_host.router.route_class = type(next(iter_route_contexts(service.app.routes)).route)
    from_a_host.get("/forgotten")(lambda: "a secret")
    with running(from_a_host) as url:
        assert {service._replace(url=url).get(role, "/forgotten").status_code for role in ROLES} == {403}


def test_a_participant_finds_no_other_firm_on_any_page_or_download_that_it_can_reach(service):
    seen, waiting = set(), ["/"]
    while waiting:
        answer = service.get("participant", waiting.pop())
        assert answer.status_code == 200, answer.url
        assert not SECRET.search(answer.text), answer.url
        found = {link.replace("&amp;", "&") for link in re.findall(r'href="(/[^"#]*)', answer.text)}
        # One link of each shape is enough, and a workbook has what the CSV has.
        new = {
            re.sub(r"(as_of|on|label|field)=[^&]*", "", link): link for link in found if "xlsx" not in link
        }
        waiting += [link for shape, link in new.items() if shape not in seen]
        seen |= new.keys()
    assert len(seen) > 50


@pytest.mark.parametrize(
    "path",
    [
        "/api/v1/reports/balances?participant={}",
        "/api/v1/reports/trace?report=waterfall&field=borne&default={}",
        "/api/v1/reports/explain?ref={}-pays",
        "/api/v1/reports/explain?ref=risk-2024-06-03-{}",
        "/explain?ref=risk-2024-06-03-{}",
        "/api/v1/notices/application?default={}",
        "/api/v1/notices/statement?participant={}",
        "/participant?id={}",
        "/default?id={}",
    ],
)
def test_a_participant_s_refusal_is_the_same_for_a_firm_that_exists_and_one_that_nearly_does(service, path):
    names = ("zelkova", "zelkowa") if "-pays" in path else ("ZELKOVA", "ZELKOWA")
    real, near = (service.get("participant", path.format(name)) for name in names)
    assert (real.status_code in (403, 404), real.text) == (True, near.text)
    assert not SECRET.search(real.text)


def test_a_participant_has_the_totals_only_of_month_ends_and_only_as_known_now(fund, service):
    def totals(**query):
        return service.get("participant", "/api/v1/reports/fund", **query).json()

    assert totals(as_of="2024-06-03") == totals(as_of="2024-06-29", known_at=0) == totals(as_of="2024-05-31")
    assert totals(as_of="2024-06-03")["rows"][0]["total"] == "6000001.00"
    for path in ("/", "/participant"):  # a position would show one firm's payment
        first, last = (
            service.get(
                "participant", path, as_of="2024-06-29", known_at=position, table="fund", format="csv"
            )
            for position in (fund.changes().rows[0].known_before, fund.position)
        )
        assert first.text == last.text
        assert "6000001.00" in first.text
    assert (
        service.get("participant", "/api/v1/reports/trace", report="fund", field="total").status_code == 403
    )


def test_a_token_is_stored_as_a_hash_never_logged_and_revoked_at_once(service, caplog):
    token = service.users.issue(User("visitor", "reader"))
    assert token not in service.users.file.read_text()
    assert service.users.file.stat().st_mode & 0o777 == 0o600
    with caplog.at_level(logging.DEBUG, "fundledger"):
        assert service.get(token, "/api/v1/reports/fund").status_code == 200
        assert "Set-Cookie" not in service.get(None, "/sign-in", token=token).headers
        assert token not in service.get(token, f"/api/v1/reports/fund?as_of={token}").text
        service.get(token, f"/{token}")
    assert "visitor GET /api/v1/reports/fund 200" in caplog.text
    assert token not in caplog.text
    service.users.revoke("visitor")
    assert service.get(token, "/api/v1/reports/fund").status_code == 401


@pytest.mark.parametrize(
    "host", ["fund.example", "localhost.example", "example@localhost", "localhost:x", "[", ""]
)
def test_another_host_is_refused(service, host):
    assert service.ask("reader", "GET", "/api/v1/reports/fund", headers={"Host": host}).status_code == 400


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "http://fund.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({}, 403),
        ({"Sec-Fetch-Site": "same-origin"}, 303),
    ],
)
def test_a_post_by_cookie_must_come_from_this_site_and_the_api_takes_no_cookie(service, headers, status):
    signed_in = service.ask(
        None, "POST", "/sign-in", data={"token": service.tokens["maker"]}, allow_redirects=False
    )
    assert "HttpOnly" in signed_in.headers["Set-Cookie"]
    given = {"cookies": signed_in.cookies, "allow_redirects": False}
    assert service.ask(None, "POST", "/sign-out", headers=headers, **given).status_code == status
    assert service.ask(None, "GET", "/api/v1/reports/fund", **given).status_code == 401


@pytest.mark.parametrize(
    "wanted", ["//fund.example", "/\\fund.example", "https://fund.example", "/\t/fund.example"]
)
def test_signing_in_leads_to_no_other_site(service, wanted):
    form = {"token": service.tokens["reader"], "next": wanted}
    assert service.ask(None, "POST", "/sign-in", data=form, allow_redirects=False).headers["Location"] == "/"


def test_too_large_a_body_is_refused_before_it_is_sent_and_too_many_rows_before_they_are_decided(service):
    connection = http.client.HTTPConnection(urlsplit(service.url).netloc, timeout=10)
    headers = {"Authorization": f"Bearer {service.tokens['poster']}", "Content-Length": "999999999"}
    connection.request("POST", "/api/v1/entries", headers=headers)
    assert json.load(connection.getresponse())["status"] == 413
    connection.close()
    assert service.ask("poster", "POST", "/api/v1/entries", data=iter([b" " * 3000] * 2)).status_code == 413
    assert (
        service.post("poster", "/api/v1/entries", entries=rows("2024-09-02 deposit A 1") * 4).status_code
        == 413
    )


def test_no_request_names_a_file_on_the_server(service, tmp_path):
    (real := tmp_path / "own.toml").write_text('extends = "hkcc"\nname = "own"\n')
    for name in (real, tmp_path / "absent.toml"):
        entries = [{"date": "2024-09-02", "type": "rulebook", "name": str(name)}]
        answers = [
            service.post("poster", "/api/v1/entries", entries=entries),
            service.post("maker", "/api/v1/proposals", entries=entries),
            service.ask(
                "maker", "POST", "/proposals", data={"text": f"date,type,name\n2024-09-02,rulebook,{name}"}
            ),
        ]
        assert [(a.status_code, "or come with its" in a.text) for a in answers] == [(400, True)] * 3


def test_a_costly_request_is_refused_while_every_turn_is_taken(fund):
    with serving(fund, limits=Limits(costly=1, costly_wait=0, report_rows=5, stress_cases=1)) as service:
        with service.app.state.fundledger.staff_turns:
            busy = service.get("reader", "/api/v1/reports/demands", participant="A")
            assert (busy.status_code, busy.headers["Retry-After"]) == (429, "1")
            assert service.get("reader", "/api/v1/reports/balances").status_code == 200
            assert service.get("participant", "/api/v1/reports/demands").status_code == 200
        assert service.get("reader", "/api/v1/reports/log").status_code == 413
        losses = [{"participant": firm, "loss": 1} for firm in ("A", "YEW")]
        assert service.post("reader", "/api/v1/stress", losses=losses, failing="alone").status_code == 413


def test_a_host_mounts_the_app_under_a_path_of_its_own(fund, service):
    host = FastAPI()
    host.mount("/fund", create_app(fund, service.users))
    with running(host) as url:
        mounted = service._replace(url=f"{url}/fund")
        assert mounted.get(None, "/api/v1/events").status_code == 401
        assert mounted.get("reader", "/openapi.json").json()["servers"] == [{"url": "/fund"}]
        addresses = re.findall(r'(?:href|action)="(/[^"]*)', mounted.get("reader", "/").text)
        assert {address[:6] for address in addresses} == {"/fund/"}
        assert mounted.get(None, "/style.css").status_code == 200


def test_an_allowed_host_may_be_given_with_its_port(fund):
    with serving(fund, hosts=["Fund.Example:8443", "[::1]:1"]) as service:
        asked = (
            service.ask("reader", "GET", "/openapi.json", headers={"Host": h})
            for h in ("fund.example:8443", "[::1]")
        )
        assert [answer.status_code for answer in asked] == [200, 200]


def test_a_name_that_moves_to_another_firm_loses_its_token_for_the_first(service):
    tokens = [service.users.issue(User("mover", "participant", firm)) for firm in ("A", "YEW")]
    assert [bool(service.users.find(token)) for token in tokens] == [False, True]
