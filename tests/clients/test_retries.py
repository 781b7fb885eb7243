"""What is sent again, when and how often. A relay spoils the real service's answers."""

import json
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest
from croupier_client import Conflict, Refused, Retries, Unavailable
from croupier_client.dealer import exchange
from harness import Answer


def lost(forward):
    forward()


def cut_short(forward):
    answer = forward()
    return Answer(answer.status, answer.body[:20], {"Content-Length": str(len(answer.body))})


def problem(status, code, retry_after=None):
    body = json.dumps({"code": code, "detail": "as the test says"}).encode()
    return lambda _: Answer(status, body, {"Retry-After": retry_after} if retry_after else {})


def proxy_page(status):
    """The request gets through, and the answer is not the service's."""
    return lambda forward: forward() and Answer(status, b"<html>Sorry</html>")


@pytest.fixture
def pauses(monkeypatch):
    """The pauses that the client chooses. It does not take them."""
    chosen = []
    choose = exchange.Exchange.pause_after
    monkeypatch.setattr(exchange.Exchange, "pause_after", lambda *failure: chosen.append(choose(*failure)) or 0)
    return chosen


@pytest.fixture
def dealer(connect, relay, service, pauses):
    return connect(relay.url, service.token, retries=Retries(attempts=6, first_pause=1, longest_pause=4))


@pytest.fixture
def shoe(croupier):
    return croupier.create_shoe(hold=True)


@pytest.mark.parametrize(
    "fault",
    [lost, cut_short, proxy_page(502), proxy_page(504), problem(429, "rate_limited"), problem(408, "body_timeout")],
)
def test_a_draw_without_a_reference_is_retried_under_one_and_deals_once(dealer, relay, croupier, shoe, fault):
    relay.faults = [fault, fault]
    drawn = dealer.draw(shoe.id, count=2)
    assert relay.requests == [relay.requests[0]] * 3
    assert croupier.shoe(shoe.id).draws == [drawn]
    assert dealer.draw(shoe.id, count=2).position == 2


def test_made_up_references_sort_by_time_and_never_repeat(croupier, shoe):
    batches = [[draw.reference for draw in croupier.draws(shoe.id, [{}] * 5)] for _ in range(8)]
    assert len({reference for batch in batches for reference in batch}) == 40
    times = [reference[:12] for batch in batches for reference in batch]
    assert times == sorted(times)


def test_a_lost_answer_makes_no_second_shoe_or_batch(dealer, relay, croupier):
    relay.faults = [lost]
    shoe = dealer.create_shoe(hold=True)
    assert [json.loads(body)["reference"] for _, body in relay.requests] == [shoe.reference] * 2
    relay.faults = [lost]
    assert dealer.draws(shoe.id, [{"burn": True}, {"count": 3}]) == croupier.shoe(shoe.id).draws


def test_a_final_answer_is_not_retried(dealer, relay, shoe):
    with pytest.raises(Conflict):
        dealer.draw(shoe.id, count=53)
    relay.faults = [problem(409, "wrong_state", retry_after="1"), problem(500, "integrity_failure")]
    for code in ("wrong_state", "integrity_failure"):
        with pytest.raises(Refused) as refused:
            dealer.draw(shoe.id)
        assert refused.value.code == code
    assert len(relay.requests) == 3


def test_giving_up_names_the_reference_that_settles_the_draw(dealer, relay, croupier, shoe, pauses):
    relay.faults = [lost] * 6
    with pytest.raises(Unavailable) as unknown:
        dealer.draw(shoe.id)
    assert (unknown.value.code, unknown.value.status, len(relay.requests)) == ("no_answer", None, 6)
    assert all(most / 2 <= pause <= most for pause, most in zip(pauses, [1, 2, 4, 4, 4], strict=True))
    assert len(set(pauses)) == 5
    [reference] = unknown.value.references
    assert [dealer.draw(shoe.id, reference=reference)] == croupier.shoe(shoe.id).draws


def test_retry_after_is_obeyed_within_a_bound(dealer, relay, shoe, pauses):
    past = format_datetime(datetime.now(UTC) - timedelta(hours=1), usegmt=True)
    relay.faults = [problem(503, "overloaded", retry_after) for retry_after in ("20", "soon", past)]
    dealer.draw(shoe.id)
    assert 20.5 <= pauses[0] <= 21 and 1 <= pauses[1] <= 2 and 2 <= pauses[2] <= 4

    for too_long in ("31", "9" * 400, format_datetime(datetime.now(UTC) + timedelta(hours=1), usegmt=True)):
        relay.faults = [problem(503, "halted", too_long)]
        with pytest.raises(Unavailable) as unknown:
            dealer.draw(shoe.id)
        assert (unknown.value.code, unknown.value.status, len(pauses)) == ("halted", 503, 3)


@pytest.mark.parametrize(
    "fault", [*map(proxy_page, (200, 403, 404, 409, 413, 500)), lambda _: Answer(200, b'{"cards": 1}')]
)
def test_an_answer_that_is_not_the_services_leaves_the_outcome_unknown(dealer, relay, shoe, fault):
    relay.faults = [fault]
    with pytest.raises(Unavailable) as unknown:
        dealer.draw(shoe.id, reference="mine")
    assert (unknown.value.code, unknown.value.references) == ("unexpected_answer", ("mine",))


def test_an_answer_has_a_bound(dealer, shoe, monkeypatch):
    monkeypatch.setattr(exchange, "MAX_ANSWER_BYTES", 100)
    with pytest.raises(Unavailable, match="the answer is over"):
        dealer.shoe(shoe.id)


def test_a_redirect_is_not_followed(dealer, relay, service):
    relay.faults = [lambda _: Answer(307, headers={"Location": f"{service.url}/decks"})]
    with pytest.raises(Unavailable) as refused:
        dealer.create_shoe()
    assert (refused.value.code, refused.value.status) == ("unexpected_answer", 307)
