"""Remakes report.png: solves the demo town and photographs the top of its report in Chromium."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

WIDTH = 1440


def main() -> None:
    chromium = shutil.which("chromium") or sys.exit("chromium is not on PATH; install it first")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        subprocess.run([sys.executable, "-m", "omloop", "demo", "--out", folder, *sys.argv[1:]], check=True)
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.set_viewport_size({"width": WIDTH, "height": 1200})
        page.goto((Path(folder) / "report.html").as_uri())
        height = page.evaluate("document.querySelector('#duties').getBoundingClientRect().bottom") + 10
        page.screenshot(
            path=Path(__file__).with_name("report.png"),
            full_page=True,
            clip={"x": 0, "y": 0, "width": WIDTH, "height": height},
        )


if __name__ == "__main__":
    main()
