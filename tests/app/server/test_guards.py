import gzip
import re
import socket
from urllib.parse import urljoin

import pytest

from softregions.app.server import local
from softregions.errors import InputError
from tests.datasets import ROOT
from tests.servers import application

ASSETS = ROOT / "assets"


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    options = {"prefix": "/geo/regions", "hosts": ("maps.example",), "proxies": ("10.0.0.1/32",)}
    with application(tmp_path_factory.mktemp("guards"), **options) as app:
        yield app


@pytest.fixture
def client(app):
    return app.test_client()


@pytest.mark.parametrize("host", ["localhost:1", "192.0.2.7", "[::1]:8050", "MAPS.example:443"])
def test_addresses_and_listed_names_are_answered(client, host):
    assert client.get("/", headers={"Host": host}).status_code == 200


@pytest.mark.parametrize("host", ["other.example", "maps.example.other.example", "a b", "["])
def test_other_names_are_refused_with_the_cure(client, host):
    response = client.get("/", environ_overrides={"HTTP_HOST": host})
    assert response.status_code == 400
    assert "SOFTREGIONS_HOSTS" in response.text


@pytest.mark.parametrize(
    ("headers", "expected"),
    [
        ({"Origin": "http://localhost"}, 200),
        ({"Origin": "http://localhost:81"}, 403),
        ({"Origin": "https://other.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "same-origin"}, 200),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
    ],
)
def test_only_our_own_page_may_change_things(client, headers, expected):
    response = client.post("/api/analyses", json={"source": "canada-migration"}, headers=headers)
    assert response.status_code == expected
    # A new cookie in answer to another site would cut the browser off from its uploads.
    assert ("Set-Cookie" in response.headers) == (expected == 200)


def test_the_policy_allows_no_other_host_and_no_unlisted_script(client):
    header = client.get("/").headers["Content-Security-Policy"]
    policy = {name: sources for name, *sources in map(str.split, header.split(";"))}
    assert policy["default-src"] == ["'self'"]
    assert policy["frame-ancestors"] == ["'none'"]
    assert all(re.fullmatch("'self'|'sha256-.+'", source) for source in policy["script-src"])


@pytest.mark.parametrize(("peer", "secure"), [("10.0.0.1", True), ("10.0.0.2", False)])
def test_the_cookie_is_safe_and_secure_when_a_trusted_proxy_says_https(client, peer, secure):
    client.get("/", headers={"X-Forwarded-Proto": "https"}, environ_base={"REMOTE_ADDR": peer})
    cookie = client.get_cookie("softregions-browser", path="/geo/regions/")
    assert (cookie.http_only, cookie.same_site, cookie.secure) == (True, "Lax", secure)


def test_debug_stays_off_whatever_the_environment_says(tmp_path, monkeypatch):
    for name in ("FLASK_DEBUG", "DASH_DEBUG", "DASH_UI", "DASH_HOT_RELOAD"):
        monkeypatch.setenv(name, "true")
    with application(tmp_path) as app:
        app.add_url_rule("/broken", view_func=lambda: {}["private detail"])
        response = app.test_client().get("/broken")
        assert not app.debug
        assert "hot_reload" not in app.test_client().get("/").text
    assert response.status_code == 500
    assert "private detail" not in response.text


def test_the_page_works_whether_or_not_the_proxy_strips_the_prefix(client):
    addresses = re.findall(r'(?:src|href)="(/[^"]*)"', client.get("/geo/regions/").text)
    assert len(addresses) > 5
    for address in addresses:
        assert address.startswith("/geo/regions/")
        for path in (address, address.removeprefix("/geo/regions")):
            with client.get(path) as response:
                assert response.status_code == 200
                assert response.mimetype != "text/html"
    assert client.get("/geo/regions?data=x").location == "/geo/regions/?data=x"


def test_scripts_are_compressed_and_kept_by_the_browser_but_answers_are_not_kept(client):
    for address in re.findall(r'<script src="([^"]*)"', client.get("/").text):
        with client.get(address) as plain:
            content = plain.data
        packed = client.get(address, headers={"Accept-Encoding": "gzip"})
        again = client.get(address, headers={"If-None-Match": packed.headers.get("ETag", "")})
        assert again.status_code == 304 or packed.cache_control.max_age > 86400
        assert len(content) < 1024 or gzip.decompress(packed.data) == content
    assert client.get("/api/work").cache_control.no_store


def test_every_module_of_the_page_comes_in_one_file(client):
    (address,) = re.findall(r'<script src="([^"]*/assets/[^"]*)"', client.get("/").text)
    bundle = client.get(address).text
    sent = re.findall(r'^\$modules\["(.*)"\] =', bundle, re.MULTILINE)
    written = {path.relative_to(ASSETS).as_posix() for path in ASSETS.rglob("*.js")}
    assert sorted(sent) == sorted(written - {"report/report.js", "stage/types.js"})


def test_the_addresses_in_the_styles_hold_in_their_bundle(client):
    (sheet,) = re.findall(r'href="([^"]*\.css)"', client.get("/").text)
    for address in re.findall(r'url\("(?!data:)([^"]*)', client.get(sheet).text):
        with client.get(urljoin(sheet, address)) as response:
            assert response.mimetype.startswith(("image/", "font/"))


def test_a_port_that_is_taken_gives_a_plain_message():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="--port"):
        local.listen("127.0.0.1", taken.getsockname()[1])
