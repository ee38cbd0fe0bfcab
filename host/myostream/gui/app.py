"""The one window: its steps, the open board, and what happens when something goes wrong."""

import sys
from contextlib import suppress
from datetime import date
from functools import partial
from pathlib import Path
from types import TracebackType
from typing import TypeVar

from PySide6.QtCore import Qt, QTimer, QUrl
from PySide6.QtGui import QCloseEvent, QDesktopServices, QKeyEvent
from PySide6.QtWidgets import QInputDialog, QStackedWidget, QVBoxLayout, QWidget

from myostream.analysis.chunks import Progress
from myostream.errors import InputError, MyostreamError
from myostream.gui import theme
from myostream.gui.history import HistoryPage
from myostream.gui.jobs import Jobs
from myostream.gui.live import LivePage
from myostream.gui.review import ReviewPage
from myostream.gui.setup import SetupPage
from myostream.gui.start import StartPage, visits_folder
from myostream.gui.steps import LIVE_STEPS, Steps
from myostream.gui.wording import plainly
from myostream.live.acquisition import Acquisition
from myostream.live.demo import DEMO
from myostream.live.notices import Notice
from myostream.study.file import Study, StudyFile
from myostream.study.review import Review, open_review
from myostream.visits.coach import Coach
from myostream.visits.files import Visit, new_visit
from myostream.visits.pages import write_report

Page = TypeVar("Page", bound=QWidget)

FRAME_MS = 32
"""A little under a thirtieth of a second, since a timer is never early."""


class AppWindow(QWidget):
    """`root` holds the visits. Call `finish` once it has closed."""

    def __init__(self, root: Path | None = None) -> None:
        super().__init__()
        self.root = root or visits_folder()
        self.coach: Coach | None = None
        self.visit: Visit | None = None
        self.live: LivePage | None = None
        self.setup: SetupPage | None = None
        self.review: ReviewPage | None = None
        self.step = "Start"
        self.nameless = False
        """Whether recordings may be made with no person named, as `live` makes them."""
        self._closing = False
        self.steps, self.message, self.jobs = Steps(self.go), theme.Badge(15), Jobs()
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.start, self.history = StartPage(self), HistoryPage(self)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.start)
        self._pages.addWidget(self.history)
        column = QVBoxLayout(self)
        column.setContentsMargins(14, 4, 14, 10)
        for part in (self.steps, self.message, self._pages, self.jobs):
            column.addWidget(part, part is self._pages)
        self.jobs.busy.connect(self._wait_for_job)
        theme.shortcut(self, "F11", self._toggle_full_screen)
        self.timer = QTimer(self, interval=FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self.timer.timeout.connect(self.draw)
        self._hook, sys.excepthook = sys.excepthook, self._survive
        self.setWindowTitle("myostream")
        self.resize(1340, 740)
        self.go("Start")

    def go(self, step: str) -> None:
        self._draw_steps()
        if step not in LIVE_STEPS and self.coach and self.coach.trainer.plan:
            raise InputError("A set is under way. Stop it first.")
        if step == "Set up":
            self.refuse_while_recording()
            self.setup = self._replace(
                self.setup, SetupPage(self, self.coach) if self.coach else None
            )
        elif step == "Look back":
            if self.visit:  # Even with nothing in it, or another person's summary would show.
                with suppress(OSError):
                    self.visit.create()
            self.history.refresh(self.visit if self.step != "Review" else None)
        elif step in LIVE_STEPS and self.live:
            self.live.show_step(step)
        pages = {"Start": self.start, "Set up": self.setup, "Look back": self.history}
        if page := (pages | {"Review": self.review}).get(step, self.live):
            self.step = step
            self._pages.setCurrentWidget(page)
            page.setFocus()
            self.say("")
        self._draw_steps()

    def say(self, text: str, tone: str = "plain") -> None:
        """It stays until the next step or job."""
        self.message.say(text, tone)
        self.message.setVisible(bool(text))

    def refuse_while_recording(self) -> None:
        if self.coach and self.coach.monitor.state.recording:
            raise InputError("A recording is running. Stop it first, in Measure or Train.")

    def connect_to(self, port: str) -> None:
        self.release_board()
        self.jobs.run(
            "Starting the demo" if port == DEMO else f"Connecting to {port}",
            lambda progress: Acquisition(port, progress=progress),
            self.attach,
            Acquisition.close,
        )

    def attach(self, acquisition: Acquisition, output: Path | None = None) -> None:
        """With an `output` for its recordings, the board can be used with no person named."""
        self.coach, self.nameless = Coach(acquisition, output or self.root), output is not None
        self._renew_live()
        self.timer.start()
        self.go("Measure" if self.nameless else "Set up")
        self.say(plainly(" ".join(acquisition.notes)))

    def release_board(self) -> None:
        self.refuse_while_recording()
        self._drop_board()
        self.go("Start")

    def begin_visit(self, person: str) -> None:
        """The person who is here already goes on with today's visit."""
        assert self.coach
        visit = new_visit(self.root, person, demo=self.coach.acquisition.port == DEMO)
        now = self.visit
        same = now and (now.folder.parent, now.details.demo, now.started.date())
        if not now or same != (visit.folder.parent, visit.details.demo, date.today()):
            now = self.visit = visit
        if self.coach.visit is not now:
            self.coach.begin_visit(now)
            self.nameless = False
            self._renew_live()

    def next_person(self) -> None:
        self.visit = None
        self.go("Set up")

    def open_recording(self, path: Path, rate_hz: float | None = None) -> None:
        study = StudyFile().study(path, {"input": {"rate_hz": rate_hz} if rate_hz else {}})

        def work(progress: Progress) -> Review | InputError:
            try:
                return open_review(path, study.settings, progress)
            except InputError as error:
                if rate_hz or "--rate" not in str(error):
                    raise
                return error

        def done(review: Review | InputError) -> None:
            if isinstance(review, Review):
                self.show_review(review, study)
                return
            words = f"{path.name} does not say how fast it was sampled.\nSamples a second (Hz):"
            rate, given = QInputDialog.getDouble(self, "myostream", words, 1000, 1, 1e6, 3)
            if given:
                self.open_recording(path, rate)

        self.jobs.run(f"Opening {path.name}", work, done)

    def show_review(self, review: Review, study: Study) -> None:
        page = ReviewPage(review, self.jobs, partial(self.report, review.path, study))
        self.review = self._replace(self.review, page)
        self.go("Review")

    def report(self, path: Path, study: Study | None = None) -> None:
        work = partial(write_report, path, study)
        self.jobs.run(f"Writing the report on {path.name}", work, self.open_outside)

    def open_outside(self, path: Path) -> None:
        opened = QDesktopServices.openUrl(QUrl.fromLocalFile(path.absolute()))
        self.say(f"{'Opened' if opened else 'No program here opens it, but it is at'} {path}")

    def draw(self) -> None:
        """One frame: take in all that has come, then show the present."""
        if not (self.coach and self.live):
            return
        coach, saved = self.coach, self.coach.monitor.state.saved
        notices = coach.poll()
        if (self.live.monitor, self.live.trainer) != (coach.monitor, coach.trainer):
            self._renew_live()
        if not coach.visit:
            notices += [Notice(f"Saved as {p}") for p in coach.monitor.state.saved[len(saved) :]]
        for notice in notices:
            self.live.tell(notice)
        if self.step in LIVE_STEPS:
            self.live.draw()
        elif self.step == "Look back" and saved != coach.monitor.state.saved:
            self.history.refresh(self.visit)
        self._draw_steps()

    def finish(self) -> None:
        """Returns once all is on the disk."""
        sys.excepthook = self._hook
        self.jobs.stop()
        with suppress(OSError):
            self.history.flush()
        self._drop_board()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._closing or not (self.coach and self.coach.monitor.state.recording):
            self.jobs.stop()
            return
        event.ignore()
        words = "A recording is running. If you close, it ends here and is kept."
        theme.ask(self, words, "Keep recording", {"Stop, save and close": self._close_now})

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.setWindowState(self.windowState() & ~Qt.WindowState.WindowFullScreen)
            self._focus_page()

    def _focus_page(self) -> None:
        if page := self._pages.currentWidget():
            page.setFocus()

    def _close_now(self) -> None:
        self._closing = True
        self.close()

    def _drop_board(self) -> None:
        self.timer.stop()
        coach, self.coach = self.coach, None
        self._renew_live()
        if coach:
            coach.close()

    def _renew_live(self) -> None:
        if self.live:
            self.live.biofeedback.silence()
        self.live = self._replace(self.live, LivePage(self.coach, self.go) if self.coach else None)
        if self.live and self.step in LIVE_STEPS:
            self.go(self.step)

    def _replace(self, old: Page | None, new: Page | None) -> Page | None:
        if new:
            self._pages.addWidget(new)
        if old:
            self._pages.removeWidget(old)
            old.deleteLater()
        return new

    def _draw_steps(self) -> None:
        named = self.nameless or bool(self.coach and self.visit and self.coach.visit is self.visit)
        self.steps.draw(self.step, self.coach, named=named, reviewing=self.review is not None)

    def _wait_for_job(self, busy: bool) -> None:
        for part in (self.steps, self._pages):
            part.setEnabled(not busy)
        if busy:
            self.say("")
        else:
            self._focus_page()

    def _survive(
        self, kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        """Qt hands over whatever a button or a timer raises, and goes on."""
        self.say(f"⚠ {plainly(error)}", "warning")
        if not isinstance(error, MyostreamError | OSError):
            self._hook(kind, error, trace)

    def _toggle_full_screen(self) -> None:
        self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)
