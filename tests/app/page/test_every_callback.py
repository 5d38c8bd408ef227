"""Each callback is called by a second browser, with what the first one's page would send."""

from tests.app.page.analyst import A1, Analyst
from tests.callbacks import state
from tests.visitors import SECRET

NAME = "Qwghlm"


def answers(browser, source, key):
    """Every answer that the server gives, with each input of each callback fired in turn."""
    seen = state(source, place=A1, tab="regions", arrows=True, mode="robustness")
    event = {"value": source, "nonce": 1, "step": 0, "count": 2, "key": key}
    stores = {"asks": [{"source": source}], "shown": None}

    def value(id, prop):
        if prop != "data":
            return {"n_clicks": 1, "value": source, "hidden": False}.get(prop, event)
        if id.endswith("-job"):
            return {"key": key, "context": {"state": seen}, "seen": "", "cancels": 1}
        if id.endswith("-asked"):
            return {"state": seen, "inputs": {}, "question": ""}
        return stores.get(id, seen)

    for callback in browser.callbacks:
        wires = [(one["id"], one["property"]) for one in (*callback["inputs"], *callback["state"])]
        for id, prop in wires[: len(callback["inputs"])]:
            browser.props = {f"{id}.{prop}": value(id, prop) for id, prop in wires if id[0] != "{"}
            yield browser.post(callback, f"{id}.{prop}").text


def test_no_callback_shows_or_changes_the_work_of_another_browser(app):
    owner = Analyst(app).upload()
    owner.rename(A1, NAME)
    source, before = owner.state["source"], (owner.work(), owner.on_stage())
    key = owner.client.post("/api/jobs", json={"source": source}).json["key"]

    # The stranger's own request names one place, which an answer may repeat.
    told = "".join(answers(Analyst(app), source, key)).replace(A1, "")
    assert SECRET not in told
    assert NAME not in told
    assert (owner.work(), owner.on_stage()) == before

    # The same calls do reach the table when its owner makes them.
    assert sum(NAME in answer for answer in answers(owner, source, key)) >= 2
