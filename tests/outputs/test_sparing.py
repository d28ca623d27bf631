"""No output takes the place of a file that the plan was made from."""

import shutil
from pathlib import Path

import pytest
from loguru import logger

import omloop
from omloop.cli.app import run


def test_the_timetable_and_the_rules_are_never_written_over(tmp_path, monkeypatch, capsys):
    shutil.copytree(Path(omloop.__file__).parent / "demo", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    Path("blocks.csv").write_text("".join(Path("trips.csv").read_text().splitlines(keepends=True)[:3]))
    Path("ours.toml").write_text('extends = "eu"')
    settings = {"timetable.trips": "blocks.csv", "crew.ruleset": "ours.toml"}
    inputs = {
        name: Path(name).read_bytes() for name in (*settings.values(), "deadheads.csv", "scenario.toml")
    }

    flags = [f"--set={key}={value}" for key, value in settings.items()]
    code = run(["solve", "scenario.toml", "--out=.", "--work-limit=60", "--threads=1", *flags])
    logger.remove()
    assert code == 0
    assert "blocks.csv: this is an input of the plan" in capsys.readouterr().err

    instance = omloop.read("scenario.toml", settings)
    for name in inputs:
        with pytest.raises(omloop.InputError, match="would be lost"):
            omloop.export(instance, "schedule.json", "html", name)
    assert {name: Path(name).read_bytes() for name in inputs} == inputs
