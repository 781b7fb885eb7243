"""The API reference at /docs."""

import json
import os
import subprocess

import pytest
from axe_playwright_python.sync_playwright import Axe
from harness import AUDITOR_TOKEN, DESKTOP, PHONE


def test_every_operation_and_type_of_the_schema_is_described_with_no_other_request(visit, service):
    api, reference = service.call("/openapi.json"), visit(f"{service.url}/docs")
    shown = reference.page.evaluate(
        "Object.fromEntries([...document.querySelectorAll('article')].map(a => [a.id, a.textContent]))"
    )
    for path, methods in api["paths"].items():
        for method, operation in methods.items():
            text = shown.pop(operation["operationId"])
            assert f"{method.upper()} {path}" in text
            assert all(status in text for status in operation["responses"])
            assert all(parameter["name"] in text for parameter in operation.get("parameters", []))
    for name, schema in api["components"]["schemas"].items():
        text = shown.pop(f"schema-{name}")
        assert all(member in text for member in schema.get("properties", []))
    assert shown == {}
    assert "count" in reference.texts("#draw_cards dt")
    assert "integer, 1 to 1,024" in reference.text("#schema-Pack")
    assert not any(leak in reference.text("main") for leak in ["undefined", "[object", "NaN"])
    assert reference.requests == [f"{service.url}/docs"]


def test_every_link_leads_somewhere_and_an_address_opens_at_its_operation(visit, service):
    page = visit(f"{service.url}/docs#draw_cards").page
    targets = page.evaluate("[...document.querySelectorAll('main a')].map(a => document.querySelector(a.hash)?.id)")
    assert len(targets) > 50 and None not in targets
    assert 0 <= page.locator("#draw_cards").bounding_box()["y"] < 100
    assert page.is_visible("#draw_cards .request") and page.is_hidden("#close_shoe .request")
    link = page.locator("#draw_cards a:visible").first
    target = link.get_attribute("href")
    for _ in range(2):
        link.click()
        assert page.locator(f"{target} > details").evaluate("fold => fold.open")
        page.click(f"{target} > details > summary")


def copied_requests(reference):
    return reference.page.locator(".request").evaluate_all(
        "requests => requests.map(request => [request.closest('article').id, request.textContent])"
    )


def run_in_shell(command, directory, **variables):
    """Runs a command as printed. The settings make curl fail on an error's status, and ignore any proxy."""
    (directory / ".curlrc").write_text("fail-with-body\nsilent\nshow-error\n")
    environment = {"PATH": os.environ["PATH"], "CURL_HOME": str(directory), **variables}
    shell = ["sh", "-c", command]
    return subprocess.run(shell, cwd=directory, env=environment, capture_output=True, timeout=60, check=False)


@pytest.mark.parametrize("house", ["service", "guarded_service"])
def test_every_route_has_a_request_and_they_all_work_from_top_to_bottom_twice(visit, request, house, tmp_path):
    service = request.getfixturevalue(house)
    requests = copied_requests(visit(f"{service.url}/docs"))
    assert len(requests) == sum(len(methods) for methods in service.call("/openapi.json")["paths"].values())
    variables = {"DEALER_TOKEN": service.token, "AUDITOR_TOKEN": AUDITOR_TOKEN} if service.token else {}
    for operation, command in requests * 2:
        answer = run_in_shell(command, tmp_path, **variables)
        if operation == "get_witnessed_checkpoint":
            # This service has no witnesses.
            assert "quorum of witnesses" in json.loads(answer.stdout)["detail"]
            continue
        assert answer.returncode == 0, (command, answer.stdout, answer.stderr)
        if operation == "create_shoe":
            variables["SHOE_ID"] = json.loads(answer.stdout)["id"]
    closed = service.call(f"/decks/{variables['SHOE_ID']}")
    assert (closed["state"], closed["dealt"]) == ("closed", 6)


def test_a_request_names_the_variable_that_was_not_set(visit, service, tmp_path):
    answer = run_in_shell(dict(copied_requests(visit(f"{service.url}/docs")))["draw_cards"], tmp_path)
    assert answer.returncode != 0 and b"SHOE_ID" in answer.stderr


@pytest.mark.parametrize("has_clipboard", [True, False])
def test_the_button_copies_the_request_or_else_selects_it(visit, service, has_clipboard):
    reference = visit(f"{service.url}/docs#draw_cards")
    clipboard = "{ writeText: async text => { window.copied = text; } }" if has_clipboard else "undefined"
    reference.page.evaluate(f"() => {{ Object.defineProperty(navigator, 'clipboard', {{ value: {clipboard} }}); }}")
    reference.page.click("#draw_cards button")
    reference.page.wait_for_selector(f"#draw_cards >> text={'Copied' if has_clipboard else 'It is selected'}")
    taken = reference.page.evaluate("window.copied" if has_clipboard else "getSelection().getRangeAt(0).toString()")
    assert taken == reference.text("#draw_cards .request")


@pytest.mark.parametrize(("viewport", "scheme"), [(PHONE, "dark"), (DESKTOP, "light")], ids=["phone", "desktop"])
def test_it_is_short_fits_the_width_and_passes_axe(visit, service, viewport, scheme):
    page = visit(f"{service.url}/docs", viewport=viewport, color_scheme=scheme).page
    assert page.evaluate("document.documentElement.scrollHeight") < 6 * viewport["height"]
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= viewport["width"]
    findings = Axe().run(page, context={"include": ["header", "nav", "#create_shoe", "#schema-Problem"]})
    assert findings.violations_count == 0, findings.generate_report()
