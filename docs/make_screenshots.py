"""Make the pictures in docs/images: `python docs/make_screenshots.py [FOLDER]`.

The window is driven offscreen through the visit of docs/clinic-visit.md, with the demo. The
reports' pictures need Chromium or Chrome on the PATH.
"""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import chdir
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from PySide6.QtWidgets import QApplication

from myostream.gui.app import AppWindow
from myostream.gui.application import start_qt
from myostream.visits.files import Visit

_BROWSERS = "chromium", "chromium-browser", "google-chrome"
_STUDY = (
    "demo --gait",
    "analyze myostream-demo/gait --pattern {group}/{participant}/walk.edf --mvc {folder}/mvc.edf",
)
_DISPLAY_PIXELS = 1366, 700
"""What a display of 1366 x 768 leaves for a window."""
_PATIENCE_S = 120.0


def wait_until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + _PATIENCE_S
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("The window did not reach the state to be pictured.")
        QApplication.processEvents()
        time.sleep(0.005)


def picture(window: AppWindow, path: Path) -> None:
    for _ in range(3):
        QApplication.processEvents()
    window.grab().save(str(path))
    with Image.open(path) as image:
        image.convert("RGB").quantize(256).save(path, optimize=True)


def train(window: AppWindow, folder: Path) -> None:
    picture(window, folder / "start.png")
    window.start.demo.click()
    wait_until(lambda: window.setup)
    assert window.setup
    picture(window, folder / "setup.png")
    window.setup.next.click()
    live = window.live
    assert live
    for button in (live.rest, live.reference):
        wait_until(button.isEnabled)
        button.click()
        wait_until(lambda: not live.trainer.measurement)
    picture(window, folder / "live.png")
    live.next.click()
    view = live.biofeedback
    view.repetitions.setValue(3)
    view.start.click()
    wait_until(lambda: live.trainer.repetitions_done == 2 and live.trainer.phase == "work")
    wait_until(lambda: live.trainer.countdown == 3)
    picture(window, folder / "biofeedback.png")
    wait_until(lambda: live.monitor.state.saved)
    live.next.click()


def look_back(window: AppWindow, folder: Path) -> None:
    history = window.history
    history.note.setPlainText("Three holds of five seconds, twice a day.")
    history.flush()
    picture(window, folder / "summary.png")
    history.buttons["recording.myo"][0].click()
    wait_until(lambda: window.review)
    picture(window, folder / "review.png")
    visit = history.visit
    assert visit
    for weeks in (1, 2):  # The same visit again, so that the chart has something to join.
        started = (visit.started - timedelta(weeks=weeks)).isoformat()
        copy = shutil.copytree(visit.folder, visit.folder.with_name(started[:10]))
        Visit(copy, replace(visit.details, started=started)).save()
    window.go("Look back")
    history.tabs.setCurrentWidget(history.progress)
    picture(window, folder / "progress.png")


def report(page: Path, path: Path, pixels: str) -> None:
    browser = next(filter(None, map(shutil.which, _BROWSERS)), None)
    if browser is None:
        sys.exit("The report's picture needs Chromium or Chrome on the PATH. Install one.")
    flags = [
        *("--headless", "--disable-gpu", "--hide-scrollbars", "--disable-background-networking"),
        # The page holds all that it needs, so no name has to be looked up.
        "--host-resolver-rules=MAP * ~NOTFOUND",
        "--no-sandbox",  # It cannot start in most containers, and the page is our own.
        f"--user-data-dir={page.parent.absolute() / 'profile'}",
        f"--window-size={pixels}",
        f"--screenshot={path}",
    ]
    subprocess.run([browser, *flags, page.absolute().as_uri()], check=True, capture_output=True)


def main() -> None:
    folder = Path(sys.argv[1] if sys.argv[1:] else Path(__file__).parent / "images").absolute()
    folder.mkdir(parents=True, exist_ok=True)
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    start_qt("make_screenshots.py", "")
    # Names in the windows are relative to this folder, so no path of the machine shows.
    with TemporaryDirectory() as scratch, chdir(scratch):
        for command in _STUDY:
            subprocess.run([sys.executable, "-m", "myostream", *command.split()], check=True)
        report(Path("results/patient_P05_walk/report.html"), folder / "report.png", "1000,1000")
        report(Path("results/index.html"), folder / "study.png", "1000,1235")
        window = AppWindow(Path("Documents/myostream"))
        window.resize(*_DISPLAY_PIXELS)
        window.show()
        try:
            train(window, folder)
            look_back(window, folder)
        finally:
            window.finish()
    for path in sorted(folder.glob("*.png")):
        print(f"{path.name}: {path.stat().st_size / 1000:.0f} KB")


if __name__ == "__main__":
    main()
