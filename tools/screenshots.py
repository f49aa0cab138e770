"""Take the manual's pictures from the real product, showing only the project's own sample data.

Usage: python -m tools.screenshots [en] [zh] [demo]
"""

import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.support.browser import QUIET
from tests.support.machine import require_program
from tools.pictures import demo, first_hour
from tools.pictures.camera import FOLDER

if __name__ == "__main__":
    with sync_playwright() as playwright:
        program = require_program("chromium", "chromium")
        browser = playwright.chromium.launch(executable_path=program, args=QUIET)
        for part in sys.argv[1:] or ["en", "zh", "demo"]:
            with tempfile.TemporaryDirectory() as folder:
                if part == "demo":
                    demo.take(browser, Path(folder))
                else:
                    first_hour.take(browser, Path(folder), part)
    print(f"{FOLDER} holds {sum(f.stat().st_size for f in FOLDER.iterdir()) // 1000} kB.")
