import pytest

from tests.app.server.sweep import readable, requests_about
from tests.visitors import SECRET, Visitor, table


@pytest.fixture
def owner(site):
    return Visitor(site[1])


@pytest.fixture
def stranger(site):
    return Visitor(site[1])


def analysed(visitor, source):
    job = visitor.submit(source)
    visitor.result(job)
    return job["key"]


def leaks(app, visitor, source, key, methods=("GET", "POST", "PUT", "PATCH", "DELETE")):
    return {
        path
        for method, path, options in requests_about(app, source, key)
        if method in methods and SECRET.encode() in readable(visitor.ask(method, path, **options))
    }


def test_the_sweep_finds_the_table_when_its_owner_asks(site, owner):
    source = owner.upload()
    key = analysed(owner, source)
    found = leaks(site[0], owner, source, key, methods=("GET", "POST"))
    assert {f"api/results/{key}", f"api/uploads/{source}/files"} <= found


def test_a_second_browser_can_neither_read_nor_change_an_upload(site, owner, stranger):
    source = owner.upload()
    key = analysed(owner, source)
    before = owner.json("POST", "api/analyses", json={"source": source, "title": SECRET})
    assert not leaks(site[0], stranger, source, key)
    assert not leaks(site[0], stranger, before["analyses"][0]["id"], key)
    assert stranger.work()["uploads"] == stranger.work()["analyses"] == []
    assert owner.work() == before


def test_a_job_key_is_useless_under_another_source(owner, stranger):
    digest = analysed(owner, owner.upload()).rpartition(".")[2]
    for source in ("canada-migration", stranger.upload(table(1))):
        assert stranger.ask("GET", f"api/results/{source}.{digest}").status_code == 404
        assert stranger.status({"key": f"{source}.{digest}"})["state"] == "failed"


def test_a_refusal_does_not_tell_whether_the_upload_exists(owner, stranger):
    real, invented = (
        stranger.ask("GET", f"api/shapes/{source}")
        for source in (owner.upload(), "upload-000000000000")
    )
    assert (real.status_code, real.text) == (404, invented.text)


def test_a_link_lets_others_look_but_not_change_or_take_the_files(site, owner, stranger):
    source = owner.upload()
    link = owner.share(source)
    before = owner.work()
    key = analysed(stranger, link)
    found = leaks(site[0], stranger, link, key)
    assert f"api/results/{key}" in found
    assert not any(path.startswith("api/uploads") for path in found)
    assert not leaks(site[0], stranger, source, key.replace(link, source))
    assert owner.work() == before


def test_a_revoked_link_stops_working_and_sharing_again_does_not_revive_it(site, owner, stranger):
    source = owner.upload()
    link = owner.share(source)
    key = analysed(stranger, link)
    kept = {"If-None-Match": stranger.ask("GET", f"api/results/{key}").headers["ETag"]}
    assert stranger.ask("GET", f"api/results/{key}", headers=kept).status_code == 304
    owner.json("DELETE", f"api/uploads/{source}/link")
    assert owner.share(source) != link
    assert stranger.ask("GET", f"api/results/{key}", headers=kept).status_code == 404
    assert not leaks(site[0], stranger, link, key)


def test_deleting_an_upload_spares_another_users_copy_of_the_same_file(owner, stranger):
    mine, theirs = owner.upload(table(2)), stranger.upload(table(2))
    job = stranger.submit(theirs)
    expected = stranger.result(job)
    owner.json("DELETE", f"api/uploads/{mine}")
    assert stranger.result(stranger.submit(theirs)) == expected
