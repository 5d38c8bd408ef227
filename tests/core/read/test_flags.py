"""What the command says of a reading, and does at a doubt."""

import shlex

from click.testing import CliRunner

from softregions.app.commands import main

SURE = "from,to,n\nA,A,9\nA,B,5\nB,A,3\nB,B,8\nB,C,1\nC,C,7\n"
UNSURE = SURE.replace("from,to", "skąd,dokąd")


def run(folder, text, *flags):
    (folder / "flows.csv").write_text(text, encoding="utf-8")
    return CliRunner().invoke(
        main, ["run", str(folder / "flows.csv"), "--out", str(folder / "out"), *flags]
    )


def test_doubts_come_last_and_stop_nothing(tmp_path):
    result = run(tmp_path, UNSURE)
    reading, doubt, other, confirm = result.output.splitlines()[-4:]
    assert result.exit_code == 0
    assert reading.endswith("The largest flow is 5, from A to B.")
    assert doubt.startswith("Doubt: The headers")
    assert (other, confirm) == ("    Swap: --transpose", "    Keep as read: --no-transpose")


def test_strict_writes_nothing_until_each_doubt_is_settled(tmp_path):
    stopped = run(tmp_path, UNSURE, "--strict")
    assert stopped.exit_code == 2
    assert not (tmp_path / "out").exists()
    flags = shlex.split(stopped.output.rpartition("Keep as read:")[2])
    assert run(tmp_path, UNSURE, "--strict", *flags).exit_code == 0
    assert any((tmp_path / "out").iterdir())


def test_strict_passes_a_clean_table(tmp_path):
    assert run(tmp_path, SURE, "--strict").exit_code == 0
