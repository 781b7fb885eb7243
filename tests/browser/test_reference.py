"""The API reference at /docs."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from harness import DESKTOP, PHONE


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


@pytest.mark.parametrize(("viewport", "scheme"), [(PHONE, "dark"), (DESKTOP, "light")], ids=["phone", "desktop"])
def test_it_fits_the_width_and_passes_axe(visit, service, viewport, scheme):
    page = visit(f"{service.url}/docs", viewport=viewport, color_scheme=scheme).page
    assert page.evaluate("document.documentElement.scrollWidth") <= viewport["width"]
    findings = Axe().run(page, context={"include": ["header", "nav", "#create_shoe", "#schema-Problem"]})
    assert findings.violations_count == 0, findings.generate_report()
