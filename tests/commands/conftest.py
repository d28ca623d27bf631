import os
import subprocess
import sys
import time
from pathlib import Path

import pytest
from loguru import logger

from omloop.cli.app import run

PATIENCE_S = 180
"""Long enough for a first compilation on a busy machine."""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Installs a one-module package as pip would, for this process and its children."""
    site = tmp_path / "site"
    site.mkdir()
    monkeypatch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)
    modules = []

    def install(name, source):
        modules.append(f"{name}_plugin")
        (site / f"{name}_plugin.py").write_text(source)
        metadata = site / f"{name}_package-1.0.dist-info"
        metadata.mkdir()
        (metadata / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}-package\nVersion: 1.0\n")
        (metadata / "entry_points.txt").write_text(f"[omloop]\n{name} = {name}_plugin\n")
        monkeypatch.syspath_prepend(site)

    yield install
    for module in modules:
        sys.modules.pop(module, None)


@pytest.fixture
def town(install, tmp_path, monkeypatch):
    """Four trips, which one bus at 100 can drive. The test runs in the file's folder."""
    install("toy", Path(__file__).with_name("toy_plugins.py").read_text())
    monkeypatch.chdir(tmp_path)
    Path("town.toy").write_text("4")
    return Path("town.toy")


@pytest.fixture
def omloop_says(capsys):
    """Runs a command in this process; gives its exit code and all that it printed."""

    def says(*arguments):
        code = run([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        assert "Traceback" not in printed.err, printed.err
        return code, printed.out + printed.err

    yield says
    logger.remove()


@pytest.fixture
def launch():
    """Starts `python -m MODULE ...`, and ends it with the test."""
    processes = []

    def launch(*arguments, **environment):
        command = [sys.executable, "-m", *map(str, arguments)]
        processes.append(
            subprocess.Popen(
                command,
                env=os.environ | environment,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
            )
        )
        return processes[-1]

    yield launch
    for process in processes:
        process.kill()
        process.wait()
        process.stdout.close()


@pytest.fixture
def wait_for():
    def wait_for(condition, process):
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            assert process.poll() is None, process.stdout.read()
            assert time.monotonic() < deadline
            time.sleep(0.02)

    return wait_for
