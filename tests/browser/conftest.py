"""One server and one Chromium for all the browser tests."""

import pytest
from selenium import webdriver

from tests.browser.page import Page
from tests.chromium import chromium_options
from tests.servers import application, running

# Chromium logs every refusal by the server, though the page handles it.
_REFUSAL = "the server responded with a status of 4"


@pytest.fixture(scope="session")
def server_url(tmp_path_factory):
    with application(tmp_path_factory.mktemp("store")) as app, running(app) as url:
        yield url


@pytest.fixture(scope="session")
def driver():
    with webdriver.Chrome(options=chromium_options()) as chromium:
        yield chromium


@pytest.fixture
def page(driver, server_url):
    """A new user's browser at 1366×768, not yet opened. An error in its console fails the test."""
    page = Page(driver, server_url)
    page.resize(1366, 768)
    page.errors()
    yield page
    errors = [error for error in page.errors() if _REFUSAL not in error]
    if driver.current_url.startswith("http"):
        page.js("localStorage.clear(); sessionStorage.clear();")
    driver.get("about:blank")
    driver.execute_cdp_cmd("Network.clearBrowserCookies", {})
    # Once its history has 50 entries, Chromium drops those that no click made.
    driver.execute_cdp_cmd("Page.resetNavigationHistory", {})
    assert errors == []
