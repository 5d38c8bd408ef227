"""`regions` and `paper` give what the first release gave."""

import os
import pickle
import subprocess
import sys

import pandas as pd
import pytest
from scipy import linalg

from benchmarks.release import check_out
from tests.graphs import cliques, gravity

# Runs under either version, and writes what a user would read.
PROGRAM = """
import pickle, sys
import softregions as sr

found = {"from": sr.__file__}
for name, (table, settings) in pickle.load(open(sys.argv[1], "rb")).items():
    analysis = sr.analyse(sr.read_flows(table), sr.Settings(**settings))
    asked = [analysis.at(), analysis.at(0.2), *(analysis.at(regions=count) for count in (3, 7, 19))]
    found[name] = [
        analysis.curves,
        analysis.coordinates,
        analysis.suggested[["step", "temperature", "regions", "score"]],
        *(partition.memberships for partition in [*asked, *analysis.partitions[::5]]),
    ]
pickle.dump(found, open(sys.argv[2], "wb"))
"""
TABLES = {
    "small": gravity(5, 40),
    "compiled": gravity(3, 110),
    "disconnected": linalg.block_diag(gravity(0, 12), gravity(1, 9)),
    "no axis": cliques([1] * 5) + gravity(0, 5) / 1e4,
}
CASES = {
    f"{name}, {settings}": (table, settings)
    for name, table in TABLES.items()
    for settings in ({}, {"recipe": "paper"}, {"regions": 5, "phi": "power"})
}


def results(cases, folder, **environment):
    (folder / "cases").write_bytes(pickle.dumps(cases))
    command = [sys.executable, "-c", PROGRAM, "cases", "found"]
    subprocess.run(command, cwd=folder, env=os.environ | environment, check=True)
    return pickle.loads((folder / "found").read_bytes())


def assert_same(cases, now, then):
    assert now["from"] != then["from"]
    for name in cases:
        for new, old in zip(now[name], then[name], strict=True):
            pd.testing.assert_frame_equal(new[old.columns], old, rtol=1e-9, atol=1e-9, obj=name)


def test_curves_maps_suggestions_and_memberships_are_those_of_the_release(tmp_path):
    try:
        release = check_out(tmp_path / "release")
    except (SystemExit, FileNotFoundError) as reason:
        pytest.skip(str(reason))
    assert_same(CASES, results(CASES, tmp_path), results(CASES, tmp_path, PYTHONPATH=str(release)))
