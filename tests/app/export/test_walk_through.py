"""The guide's walk-through, and the file of edits in the manual, do what the text says."""

import re
import shlex

import pandas as pd
from click.testing import CliRunner

from softregions.app.commands import main
from tests.datasets import ROOT


def block(page, language, word):
    found = re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.S)
    return next(text for text in found if word in text)


def run(command):
    outcome = CliRunner().invoke(main, shlex.split(command)[1:])
    assert "Every region meets the rule" in outcome.stderr
    return pd.read_csv(f"{command.split()[-1]}/lookup.csv", index_col="name")["region"]


def test_python_the_command_and_a_typed_file_of_edits_give_the_same_areas(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(block("guide.md", "python", "synthetic-country"), names)
    computed, areas = names["markets"].at(), names["areas"]
    assert (computed.scores["regions"], areas.scores["regions"]) == (22, 21)
    weakest = computed.groups.nsmallest(2, "validity").index
    assert set(computed.short_names[weakest]) == {"Branmere", "Quendorf"}
    assert computed.torn["first"].isin(weakest).mean() > 0.5
    assert (tmp_path / "areas" / "map.pdf").exists()

    again = run(block("guide.md", "sh", "--edits"))
    assert again["Quendorf"] == "West Coast"
    assert again["Salwood"] == again["Ranham"]
    assert again.tolist() == areas.lookup["region"].tolist()

    (tmp_path / "edits.json").write_text(block("labour-markets.md", "json", "edits"))
    assert run(block("labour-markets.md", "sh", "--edits")).equals(again)
