"""A user of the server's routes, with a cookie jar of their own."""

import json
import time

import requests

# Two towns of three places each. The names are what a stranger must never see.
SECRET = "Zzyzx"
TOWNS = [{f"{SECRET}{town}{place}" for place in "123"} for town in "AB"]


def table(seed=0):
    """The towns as a CSV file. Each seed gives other counts, and so another job."""
    places = [(index, place) for index, town in enumerate(TOWNS) for place in sorted(town)]
    rows = [
        f"{origin},{destination},{100 + seed if here == there else 1}"
        for here, origin in places
        for there, destination in places
        if origin != destination
    ]
    return "\n".join(["origin,destination,count", *rows, ""]).encode()


def total(seed=0):
    """The sum of `table(seed)`: 12 flows within the towns and 18 between them."""
    return 12 * (100 + seed) + 18


def until(condition, seconds=120):
    """The first true value of a condition."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "what was waited for never happened"
        time.sleep(0.02)
    return value


class Visitor:
    def __init__(self, url, **headers):
        self.url = url
        self.session = requests.Session()
        self.session.trust_env = False
        self.session.headers.update(headers)

    def ask(self, method, path="", **options):
        return self.session.request(method, self.url + path, timeout=120, **options)

    def json(self, method, path, **options):
        response = self.ask(method, path, **options)
        assert response.ok, f"{response.status_code} {response.text}"
        return response.json()

    def submit(self, source, task="analyse", **settings):
        body = {"task": task, "source": source, "settings": settings}
        return self.json("POST", "api/jobs", json=body)

    def status(self, job, wait=0):
        return self.json("GET", f"api/jobs/{job['key']}?wait={wait}")

    def reaches(self, job, *states):
        return until(lambda: (now := self.status(job))["state"] in states and now)

    def end(self, job):
        """Follow a job as the page does."""
        ended = ("done", "failed", "cancelled")
        return until(lambda: (now := self.status(job, 0.3))["state"] in ended and now)

    def result(self, job):
        status = self.end(job)
        assert status["state"] == "done", status
        return self.json("GET", f"api/results/{job['key']}")

    def send(self, content, name="towns.csv", **options):
        files, fields = {"flows": (name, content)}, {"options": json.dumps(options)}
        return self.ask("POST", "api/uploads", files=files, data=fields)

    def upload(self, content=None, name="towns.csv"):
        """Upload a table and wait until it is read. Returns its source."""
        response = self.send(table() if content is None else content, name)
        assert response.ok, response.text
        self.result(response.json())
        return response.json()["source"]

    def work(self):
        return self.json("GET", "api/work")

    def share(self, source):
        uploads = self.json("PUT", f"api/uploads/{source}/link")["uploads"]
        return next(upload["link"] for upload in uploads if upload["id"] == source)
