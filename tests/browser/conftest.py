import hashlib
import os
import shutil

import pytest
from harness import AUDITOR_TOKEN, DESKTOP, Verifier, serve, with_pinned_keys
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="session")
def downloads(tmp_path_factory):
    return tmp_path_factory.mktemp("downloads")


@pytest.fixture(scope="session", params=os.environ.get("TEST_BROWSERS", "chromium firefox-esr").split())
def browser(request, downloads):
    program = shutil.which(request.param)
    assert program, f"these tests need {request.param} on the PATH"
    with sync_playwright() as playwright:
        if request.param == "chromium":
            yield playwright.chromium.launch(executable_path=program, downloads_path=downloads)
        else:
            # This channel speaks WebDriver BiDi, and so drives a Firefox that Playwright has not patched.
            yield playwright.firefox.launch(channel="moz-firefox", executable_path=program, downloads_path=downloads)


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    with serve(tmp_path_factory.mktemp("service")) as running:
        yield running


def digest(token):
    return hashlib.sha256(token.encode()).hexdigest()


@pytest.fixture(scope="session")
def guarded_service(tmp_path_factory):
    directory = tmp_path_factory.mktemp("guarded")
    token = "a-dealer-token-for-the-browser-tests"
    clients = [
        f'[[clients]]\nname = "{name}"\nrole = "{role}"\ntoken_sha256 = "{digest(secret)}"\n'
        for name, role, secret in [("casino-a", "dealer", token), ("regulator", "auditor", AUDITOR_TOKEN)]
    ]
    config = directory / "croupier.toml"
    config.write_text("".join(clients))
    with serve(directory, "--config", config, token=token) as running:
        yield running


@pytest.fixture
def visit(browser, downloads):
    """Opens a fresh tab. A script error or a breach of the page's policy fails the test."""
    opened = []

    def open_tab(url=None, **options):
        verifier = Verifier(browser.new_page(**{"viewport": DESKTOP, **options}), downloads)
        opened.append(verifier)
        if url:
            verifier.page.goto(url)
        return verifier

    yield open_tab
    for verifier in opened:
        verifier.page.context.close()
    assert [error for verifier in opened for error in verifier.errors] == []


@pytest.fixture(scope="session")
def keyless_tab(browser, downloads, service, tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "verifier.html"
    path.write_text(with_pinned_keys(service.text("/")), encoding="utf-8")
    verifier = Verifier(browser.new_page(viewport=DESKTOP), downloads)
    verifier.page.goto(path.as_uri())
    return verifier


@pytest.fixture
def offline(keyless_tab):
    """The page as a local file with no key pinned. One tab is shared, as opening one costs more than most tests."""
    keyless_tab.errors.clear()
    keyless_tab.page.evaluate("document.getElementById('form').reset(); document.getElementById('more').open = true")
    yield keyless_tab
    assert keyless_tab.errors == []
