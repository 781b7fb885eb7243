"""The way to the service: forks, proxies, deadlines, and answers that are for some other request."""

import json
import os
import socket
import sys
import threading
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import httpx
import pytest
from croupier_client import Croupier, Retries, Unavailable, seed_hash
from croupier_client.dealer import exchange, proxies
from harness import Answer, run


@pytest.mark.parametrize("kind", ["sync", "async"])
def test_a_client_made_before_a_fork_gives_each_table_its_own_cards(service, kind):
    output = run(sys.executable, Path(__file__).with_name("forking_server.py"), kind, env=service.environment())
    reports = [json.loads(line) for line in output.splitlines()]
    assert len(reports) == 6
    assert all(report["cards"] == [report["table"]] * 30 for report in reports)
    # Without the time, which alone would tell most of them apart.
    assert len({reference[12:] for report in reports for reference in report["made_up"]}) == 6 * 16


def first_answer(relay, call):
    """What the service said to `call`."""
    answers = []
    relay.faults = [lambda forward: answers.append(forward()) or answers[0]]
    call()
    return answers[0]


def refuses(relay, answer, call):
    relay.faults = [lambda _: answer]
    with pytest.raises(Unavailable) as unknown:
        call()
    assert unknown.value.code == "unexpected_answer" and unknown.value.__context__ is None
    assert "!" not in str(unknown.value)


def test_an_answer_about_another_shoe_is_refused(connect, relay, service):
    dealer = connect(relay.url, service.token)
    terms = {"cards": ["ace!", "king!"], "hold": True, "client_seed_hashes": [seed_hash("seed")]}
    ours, theirs = (dealer.create_shoe(**terms) for _ in range(2))
    for call in [
        lambda shoe: dealer.create_shoe(**terms, reference=shoe.reference),
        lambda shoe: dealer.find_shoe(shoe.reference),
        lambda shoe: dealer.shuffle(shoe.id, ["seed"]),
        lambda shoe: dealer.shoe(shoe.id.upper()),
        lambda shoe: dealer.draw(shoe.id, reference="same", proof=True),
        lambda shoe: dealer.proof(shoe.id, positions=[0]),
        lambda shoe: dealer.show(shoe.id, positions=[0]),
        lambda shoe: dealer.receipt(shoe.id),
        lambda shoe: dealer.close_shoe(shoe.id),
        lambda shoe: dealer.reveal(shoe.id),
    ]:
        body = first_answer(relay, lambda call=call: call(theirs)).body
        refuses(relay, Answer(200, body), lambda call=call: call(ours))
        call(ours)


@pytest.mark.parametrize("other", [{"reference": "b"}, {"count": 2}, {"to": "seat-2"}, {"burn": True}, {"position": 1}])
def test_an_answer_about_another_draw_is_refused(connect, relay, service, other):
    dealer = connect(relay.url, service.token)
    shoe = dealer.create_shoe(cards=["ace!", "king!"], hold=True)
    order = {"reference": "a", "to": "seat-1"}
    body = first_answer(relay, lambda: dealer.draw(shoe.id, **order)).body
    refuses(relay, Answer(200, body), lambda: dealer.draw(shoe.id, **{**order, **other}))
    batch = Answer(200, b'{"draws": [%b]}' % body)
    refuses(relay, batch, lambda: dealer.draws(shoe.id, [{**order, **other}]))
    refuses(relay, batch, lambda: dealer.draws(shoe.id, [order, {}]))


def test_tables_that_use_the_same_reference_are_told_apart_by_the_requests_id(connect, relay, service):
    dealer = connect(relay.url, service.token)
    ours, theirs = (dealer.create_shoe(cards=["ace!", "king!"], hold=True) for _ in range(2))
    answer = first_answer(relay, lambda: dealer.draw(theirs.id, reference="flop"))
    refuses(relay, answer, lambda: dealer.draw(ours.id, reference="flop"))

    relay.faults = [lambda forward: Answer(200, forward().body, {"X-Request-Id": "a-proxy-wrote-this"})]
    assert dealer.draw(ours.id, reference="flop").position == 0


@pytest.fixture
def environment(monkeypatch):
    """Sets proxy variables, with none left over from this machine."""
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    return lambda **settings: [monkeypatch.setenv(name, value) for name, value in settings.items()]


def test_a_token_for_this_machine_goes_to_a_proxy_only_if_the_caller_says_so(connect, environment, relay, service):
    environment(HTTP_PROXY=relay.url, ALL_PROXY=relay.url)
    connect(service.url, service.token).create_shoe()
    assert relay.requests == []
    connect(service.url, service.token, proxy=relay.url).create_shoe()
    assert [path for path, _ in relay.requests] == [f"{service.url}/decks"]


@pytest.mark.parametrize("host", ["localhost", "LOCALHOST.", "a.localhost", "127.1", "[::1]", "[::ffff:7f00:1]", "0"])
def test_every_name_for_this_machine_is_reached_directly(environment, host):
    environment(HTTP_PROXY="proxy.invalid:3128")
    assert proxies.choose(httpx.URL(f"http://{host}:8052"), None) is None


@pytest.mark.parametrize(
    ("url", "no_proxy", "proxied"),
    [
        ("http://cards.invalid", "", True),
        ("http://cards.invalid", "other, .invalid", False),
        ("http://cards.invalid", "*.invalid", False),
        ("http://cards.invalid", "a,*", False),
        ("http://cards.invalid", "ards.invalid,cards.invalid:81,https://cards.invalid", True),
        ("http://cards.invalid", "CARDS.invalid:80", False),
        ("http://cards.invalid", "http://cards.invalid", False),
        ("http://cards.invalid", "[::1],fe80::/10,a:b:c,<local>,.,xn--,☃*,://", True),
        ("http://192.0.2.7", "192.0.2.0/24", False),
        ("http://[2001:db8::7]", "[2001:db8::7]", False),
    ],
)
def test_another_machine_is_reached_as_the_environment_says(environment, url, no_proxy, proxied):
    environment(HTTP_PROXY="proxy.invalid:3128", NO_PROXY=no_proxy)
    assert (proxies.choose(httpx.URL(url), None) is not None) == proxied
    assert proxies.choose(httpx.URL(url), False) is None


@pytest.mark.parametrize("odd", ["socks://user:secret@proxy.invalid", "socks5://proxy.invalid", "http://", "a:b:c"])
def test_an_odd_setting_stops_nothing(connect, environment, service, odd):
    environment(ALL_PROXY=odd, NO_PROXY="[::1],fe80::/10")
    assert connect(service.url, service.token).create_shoe().size == 52
    with pytest.warns(UserWarning, match="ALL_PROXY is not a usable proxy") as warned:
        connect("https://cards.invalid")
    with pytest.raises(ValueError, match="`proxy` must be") as refused:
        connect(service.url, proxy=odd)
    assert "secret" not in f"{warned[0].message} {refused.value}"


def test_a_silent_service_is_given_up_at_the_deadline(connect):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        # Only the deadline can end this call within the hour.
        dealer = connect(f"http://127.0.0.1:{silent.getsockname()[1]}", timeout=3600, deadline=0.2)
        with pytest.raises(Unavailable, match="after attempt 1:") as unknown:
            dealer.create_shoe(reference="mine")
    assert (unknown.value.code, unknown.value.references) == ("no_answer", ("mine",))


@pytest.mark.parametrize(
    "start",
    [b"HTTP/1.1 200 OK\r\nContent-Length: 1000000\r\n\r\n", b"HTTP/1.1 200 OK\r\nX-Slow: a"],
    ids=["body", "headers"],
)
def test_an_answer_that_trickles_is_given_up_at_the_deadline(connect, start):
    done = threading.Event()

    def trickle():
        with suppress(OSError), server.accept()[0] as connection:
            connection.sendall(start)
            while not done.wait(0.02):
                connection.sendall(b" ")

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=trickle, daemon=True).start()
        dealer = connect(f"http://127.0.0.1:{server.getsockname()[1]}", timeout=3600, deadline=0.2)
        with pytest.raises(Unavailable, match="no_answer"):
            dealer.log_key()
        done.set()


def test_an_answer_that_stalls_on_a_kept_connection_gets_only_the_time_that_is_left(monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: 0)
    monkeypatch.setattr(exchange, "time", clock)
    done = threading.Event()

    def stall():
        with server.accept()[0] as connection:
            connection.recv(65536)
            connection.sendall(b'HTTP/1.1 200 OK\r\nContent-Length: 25\r\n\r\n{"shoes":[],"damaged":[]}')
            connection.recv(65536)
            clock.monotonic = lambda: 3599.9
            connection.sendall(b"HTTP/1.1 200 OK\r\nContent-Length: 25\r\n\r\n{")
            done.wait()

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=stall, daemon=True).start()
        with Croupier(f"http://127.0.0.1:{server.getsockname()[1]}", timeout=3600, deadline=3600) as dealer:
            assert dealer.find_shoe("mine") is None
            with pytest.raises(Unavailable, match="after attempt 1: ReadTimeout"):
                dealer.find_shoe("mine")
        done.set()


def test_no_pause_is_taken_that_would_pass_the_deadline(connect, relay, service):
    relay.faults = [lambda _: Answer(503, b'{"code": "paused", "detail": ""}', {"Retry-After": "3000"})]
    dealer = connect(relay.url, service.token, deadline=600, retries=Retries(longest_retry_after=3600))
    with pytest.raises(Unavailable, match="paused"):
        dealer.create_shoe()


def test_the_default_deadline_never_overrules_the_callers_own_bounds():
    assert exchange.Bounds.of(None, None, None).deadline == 30
    assert exchange.Bounds.of(60, None, None).deadline > 3600
    assert exchange.Bounds.of(None, Retries(attempts=100), None).deadline > 3600
    with pytest.raises(ValueError, match="above zero"):
        exchange.Bounds.of(None, None, 0)
