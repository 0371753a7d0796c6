"""Remakes the pictures in docs/images from the tutorial's day. It needs Chromium on PATH.

Run `python run.py python docs/make_images.py`.
"""

import dataclasses
import shutil
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import airopt

DOCS = Path(__file__).resolve().parent
PICTURES = {"baseline.png": "baseline", "recovered.png": "auto"}
"""The method whose report each picture shows."""
VIEWPORT = {"width": 1200, "height": 606}
"""Tall enough for the verdict and the Gantt chart."""
COLOURS = 128
"""A palette keeps the files small, and the report has few colours."""


def main() -> None:
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if chromium is None:
        sys.exit("There is no Chromium on PATH.")
    # The notes on reading hold local paths, and would push the chart out of the picture.
    day = dataclasses.replace(airopt.read(DOCS / "tutorial-day"), reading_notes=())
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])
        page = browser.new_page(viewport=VIEWPORT, offline=True)
        for name, method in PICTURES.items():
            folder = Path(scratch, method)
            airopt.write_result(day, airopt.solve(day, method), folder)
            page.goto((folder / "report.html").as_uri())
            page.screenshot(path=folder / name)
            with Image.open(folder / name) as screenshot:
                small = screenshot.convert("RGB").quantize(COLOURS, Image.Quantize.FASTOCTREE)
                small.save(DOCS / "images" / name, optimize=True)
        browser.close()


if __name__ == "__main__":
    main()
