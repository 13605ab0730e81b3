"""Writes docs/demo.png, the first screen of the demo's report: `python contrib/readme_picture.py`. Needs chromium."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from netcp_framework.cli import main

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "demo.png"

with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
    main(["demo", "--report", str(report := Path(folder, "demo.html"))], standalone_mode=False)
    browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1024, "height": 900}, device_scale_factor=1.5)
    page.goto(report.as_uri())
    box = page.locator("#timeline").bounding_box()
    page.screenshot(
        path=PICTURE, clip={"x": 0, "y": 0, "width": 1024, "height": box["y"] + box["height"] + 10}
    )
