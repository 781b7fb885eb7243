"""The page together with the service: links, the sample, saved copies and the security policy."""

import json
from urllib.parse import urlsplit

import pytest
from harness import vectors, with_pinned_keys

UNKNOWN_ID = "01940000-0000-7000-8000-00000000ffff"


def save(verifier, path):
    if verifier.page.is_hidden("#save"):
        verifier.unfold("#trust")
    path.write_bytes(verifier.download("#save"))
    return path.as_uri()


@pytest.mark.parametrize("house", ["service", "guarded_service"])
def test_the_sample_runs_a_whole_round_and_catches_a_cheat(visit, request, house):
    service = request.getfixturevalue(house)
    verifier = visit(service.url)
    verifier.page.click("#sample")
    assert verifier.outcome() == "verified"
    assert "could not choose the order" in verifier.text("#proved")
    hand = verifier.cards("#story")
    assert len(hand) == 5
    assert hand == verifier.cards()[:5]
    assert "says nothing about any real game" in verifier.text("#result")
    assert verifier.requests == [service.url + "/"]
    verifier.page.click("text=Exchange two cards")
    assert verifier.outcome() == "failed cards"
    assert verifier.choose(json.dumps(service.closed_shoe()).encode()) == "partial"


def test_with_tokens_links_work(visit, guarded_service):
    reveal = guarded_service.closed_shoe()
    verifier = visit(f"{guarded_service.url}/?id={reveal['id']}")
    assert verifier.outcome() == "partial"
    assert verifier.cards() == reveal["cards"]


@pytest.mark.parametrize("mark", ["?", "#"])
def test_a_link_carries_the_commitment_with_a_warning(visit, service, mark):
    reveal = service.closed_shoe()
    verifier = visit(f"{service.url}/{mark}id={reveal['id']}&commitment={reveal['commitment']}")
    assert verifier.outcome() == "verified"
    assert "came in the link" in verifier.text("#unproved")
    verifier.page.goto(f"{service.url}/{mark}id={reveal['id']}&commitment={'0' * 64}")
    verifier.page.wait_for_selector("#verdict[data-level=failed]")


def test_a_pasted_id_is_fetched(visit, service):
    reveal = service.closed_shoe()
    assert visit(service.url).check(f" {reveal['id'].upper()}\n", reveal["commitment"]) == "verified"


def test_an_unrevealed_shoe_shows_its_receipt(visit, guarded_service):
    shoe = guarded_service.call("/decks", {"reveal": "auditors"})
    verifier = visit(guarded_service.url)
    assert verifier.check(shoe["id"], shoe["commitment"]) == "partial"
    assert "not revealed this shoe yet" in verifier.text(".notice")
    assert verifier.headline() == "No cards were checked"
    assert "signed this shoe's entries" in verifier.text("#proved")
    guarded_service.call(f"/decks/{shoe['id']}/close", {})
    verifier.check(shoe["id"])
    assert "only to auditors" in verifier.text(".notice")


def test_no_answer_is_no_verdict(visit, service):
    verifier = visit(service.url)
    assert verifier.check(UNKNOWN_ID) == "unreadable"
    assert "knows no shoe" in verifier.text("#verdict")
    verifier.page.route("**/decks/**", lambda route: route.abort())
    assert verifier.check(UNKNOWN_ID) == "unreadable"
    assert "could not be reached" in verifier.text("#verdict")


def test_a_link_can_only_ask_for_a_shoe(visit, service):
    verifier = visit(f"{service.url}/#id=..")
    assert verifier.outcome() == "unreadable bad_link"
    assert [urlsplit(url).path for url in verifier.requests] == ["/"]


def test_another_shoe_in_answer_fails(visit, service):
    verifier, other = visit(service.url), service.closed_shoe()
    verifier.page.route("**/reveal", lambda route: route.fulfill(json=other))
    assert verifier.check(UNKNOWN_ID) == "failed wrong_shoe"


def test_a_slow_answer_does_not_replace_a_newer_verdict(visit, service):
    verifier, reveal, waiting = visit(service.url), service.closed_shoe(), []
    verifier.page.route("**/reveal", lambda route: waiting.append(route))
    verifier.page.fill("#document", reveal["id"])
    verifier.page.click("#check")
    verifier.wait_for(lambda: waiting, "the request for the reveal")
    assert verifier.check("{}") == "unreadable bad_member"
    with verifier.page.expect_request_finished():
        waiting[0].continue_()
    verifier.page.wait_for_timeout(500)
    assert verifier.outcome() == "unreadable bad_member"


def test_a_saved_copy_keeps_its_key_and_nothing_else(visit, service, guarded_service, tmp_path):
    reveal = service.closed_shoe()
    served = visit(f"{service.url}/?id={reveal['id']}")
    assert served.outcome() == "partial"
    url = save(served, tmp_path / "saved.html")
    assert reveal["id"] not in (tmp_path / "saved.html").read_text(encoding="utf-8")

    saved = visit(url)
    assert saved.text("#pinned-key") == service.text("/log/key").strip()
    assert "This is a saved copy" in saved.text("#trust")
    assert saved.page.is_hidden("#sample")
    assert saved.check(reveal, reveal["commitment"]) == "verified"
    assert "signed this shoe's entries" in saved.text("#proved")
    assert saved.check(guarded_service.closed_shoe()) == "no_match signature"
    assert saved.check(reveal["id"]) == "unreadable"
    assert set(saved.requests) <= {url}


def test_an_entered_key_is_the_one_saved(visit, service, guarded_service, tmp_path):
    served, key = visit(service.url), guarded_service.text("/log/key").strip()
    assert served.check(guarded_service.closed_shoe(), log_key=key) == "partial"
    assert served.check(service.closed_shoe(), log_key=key) == "no_match signature"
    assert visit(save(served, tmp_path / "saved.html")).text("#pinned-key") == key


def test_a_receipt_under_a_retired_key_is_marked(visit, service, guarded_service, tmp_path):
    old_reveal = guarded_service.closed_shoe()
    old_log = {name: guarded_service.text(f"/log/{name}") for name in ["key", "checkpoint"]}
    served = visit(service.url)
    assert served.check(old_reveal) == "no_match signature"
    retired = {"retired": [{**old_log, "key": old_log["key"].strip()}]}
    served.page.route("**/log/retired", lambda route: route.fulfill(json=retired))
    for verifier in [served, visit(save(served, tmp_path / "saved.html"))]:
        assert verifier.check(old_reveal, old_reveal["commitment"]) == "verified"
        assert "key was retired" in verifier.text("#unproved")


def test_a_copy_saved_with_a_root_checks_every_log_that_it_endorsed(visit, service, tmp_path):
    cases = {case["name"]: case for case in vectors("endorsements")}
    record = cases["a hand record after a restore"]
    served = visit(service.url)
    assert served.check(record["document"]) == "no_match signature"
    assert "enter its root key" in served.text("#verdict")
    assert served.check(record["document"], log_key=record["log_key"]) == "verified"
    saved = visit(save(served, tmp_path / "saved.html"))
    assert saved.check(record["document"]) == "verified"
    assert saved.check(cases["another log of the same root"]["document"]) == "partial"
    assert saved.check(cases["another period"]["document"]) == "no_match wrong_log"
    assert saved.check(service.closed_shoe()) == "no_match signature"


def test_it_works_under_a_path_prefix(visit, service):
    def strip_prefix(route):
        path = urlsplit(route.request.url).path
        content_type = "text/html" if path == "/2027-01/" else "application/json"
        route.fulfill(body=service.text(path.removeprefix("/2027-01")), content_type=content_type)

    verifier = visit()
    reveal = service.closed_shoe()
    verifier.page.route("**/2027-01/**", strip_prefix)
    verifier.page.goto(f"{service.url}/2027-01/#id={reveal['id']}&commitment={reveal['commitment']}")
    assert verifier.outcome() == "verified"
    assert verifier.check(f"{service.url}/2027-01/decks/{reveal['id']}/reveal") == "partial"
    assert verifier.check(f"{service.url}/2027-02/#id={reveal['id']}") == "unreadable"
    assert "another of the house's logs" in verifier.text("#verdict")
    assert all(urlsplit(url).path.startswith("/2027-01/") for url in verifier.requests)


def test_it_works_on_a_plain_http_host(visit, service):
    verifier, reveal = visit(), service.closed_shoe()
    verifier.page.route("**/*", lambda route: route.fulfill(body=service.text("/"), content_type="text/html"))
    verifier.page.goto("http://casino.test/")
    assert verifier.page.evaluate("crypto.subtle === undefined")
    assert verifier.check(reveal, reveal["commitment"]) == "verified"
    assert "signed this shoe's entries" in verifier.text("#proved")


def test_the_policy_stops_injected_code_served_or_saved(visit, service, guarded_service, tmp_path):
    served = visit()
    assert "default-src 'none'" in served.page.goto(service.url).headers["content-security-policy"]
    for verifier in [served, visit(save(served, tmp_path / "saved.html"))]:
        attempt = "() => { try { document.body.innerHTML = '<b>'; } catch (error) { return error.name; } }"
        assert verifier.page.evaluate(attempt) == "TypeError"
        verifier.page.evaluate("url => fetch(url).catch(() => {})", guarded_service.url + "/healthz")
        verifier.expect_violation("connect-src")

    altered = tmp_path / "altered.html"
    html = with_pinned_keys(service.text("/")).replace("</script>", ";document.title = 'ran'</script>")
    altered.write_text(html, encoding="utf-8")
    verifier = visit(altered.as_uri())
    assert verifier.page.title() != "ran"
    verifier.expect_violation("script-src")


def test_markup_stays_text(visit, service):
    markup = "<img src=x onerror=alert(1)>"
    reveal = service.closed_shoe(
        [markup, "</script><h1>&amp;", "ab\u202ecd"],
        [{"count": 2, "to": markup, "reference": markup}],
        cards=[markup, "<b>x</b>"],
        reference=markup,
    )
    verifier = visit(service.url)
    assert verifier.check(reveal, reveal["commitment"], markup) == "verified"
    assert verifier.cards() == verifier.cards("#seats") == reveal["cards"]
    assert verifier.texts("#client-seeds .literal") == [markup, "</script><h1>&amp;", "ab⟨U+202E⟩cd"]
    assert verifier.texts("#history .literal") == [markup, markup]
    assert verifier.texts("#seats .literal") == [markup]
    assert verifier.texts("#result :is(img, b, h1)") == []

    name = json.dumps(markup)
    assert verifier.check(f"{{{name}: 1, {name}: 2}}") == "unreadable repeated_member"
    assert markup in verifier.text("#verdict")
