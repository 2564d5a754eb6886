"""Takes the README's picture from today's report: `python docs/tools/picture.py`. It needs Chromium."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import coilyard

if __name__ == "__main__":
    instance = coilyard.load("case-70-20-1")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        coilyard.report.write_report(
            instance, coilyard.solve(instance).plan, path := Path(folder) / "plan.html"
        )
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1366, "height": 730}, offline=True)
        page.goto(path.as_uri())
        page.fill("#step", "19")
        page.screenshot(path=Path(__file__).parents[1] / "report.png")
