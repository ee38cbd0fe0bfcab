"""The step Look back: a person's visits, their recordings, the summary and the progress."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer
from PySide6.QtPrintSupport import QPrintDialog, QPrinter
from PySide6.QtWidgets import (
    QFileDialog,
    QHBoxLayout,
    QLabel,
    QListWidget,
    QPlainTextEdit,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from myostream.gui import theme
from myostream.gui.sheet_view import SheetView, paint, save_pdf
from myostream.live.errands import download_logs
from myostream.visits.files import Visit, people, visits_in
from myostream.visits.progress import PROGRESS_FILE, progress_sheet
from myostream.visits.summary import SUMMARY_FILE, summary_sheet

if TYPE_CHECKING:
    from myostream.gui.app import AppWindow

_SIDE_PIXELS = 440
_TYPING_MS = 500
_DOWNLOAD_QUESTION = (
    "The board's logs will be copied to {place}, and checked.\n\n"
    "Deleting them from the board afterwards makes room, and keeps them from the next person."
)


class HistoryPage(QWidget):
    def __init__(self, app: "AppWindow") -> None:
        super().__init__()
        self._app = app
        self._people: dict[str, Path] = {}
        self._visits: list[Visit | None] = []
        self._downloaded: list[Path] = []
        self.visit: Visit | None = None
        self.buttons: dict[str, tuple[QPushButton, QPushButton]] = {}
        """Review and Report, by the recording's name."""
        self.person = theme.choice([])
        self.person.activated.connect(lambda: self._list_visits(None))
        self.visits = QListWidget()
        self.visits.setMaximumHeight(136)
        self.visits.currentRowChanged.connect(self._show_visit)
        self._recordings = QScrollArea(widgetResizable=True)
        self._recordings.setFrameShape(QScrollArea.Shape.NoFrame)
        self.note = QPlainTextEdit(placeholderText="Such as exercises to do at home")
        self.note.setFixedHeight(84)
        self.note.setTabChangesFocus(True)
        self._typing = QTimer(self, interval=_TYPING_MS)
        self._typing.timeout.connect(self._save_note)
        self.note.textChanged.connect(self._typing.start)
        self.download = theme.button("Download logs…", "From the board", self._ask_download)
        self.folder = theme.button("Show folder", "Where these files are", self._show_folder)
        side = theme.card(
            "Visits",
            self.person,
            self.visits,
            theme.hint("Recordings"),
            self._recordings,
            theme.row(self.download, self.folder, None),
            theme.hint("Note for the summary"),
            self.note,
        )
        side.setFixedWidth(_SIDE_PIXELS)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(side)
        row.addLayout(self._sheets(), 1)

    def refresh(self, wanted: Visit | None) -> None:
        """Read the folder again. With no visit `wanted`, stay with the one that is shown."""
        self.flush()
        wanted = wanted or self.visit
        self._people = people(self._app.root)
        self.person.clear()
        self.person.addItems(list(self._people))
        self.person.setVisible(bool(self._people))
        for at, folder in enumerate(self._people.values()):
            if wanted and folder == wanted.folder.parent:
                self.person.setCurrentIndex(at)
        self._list_visits(wanted)
        self.download.setEnabled(self._app.coach is not None)
        self.another.setVisible(self._app.coach is not None)

    def flush(self) -> None:
        if self._typing.isActive():
            self._typing.stop()
            self._save_note()

    def _sheets(self) -> QVBoxLayout:
        self.summary, self.progress = SheetView(), SheetView()
        self.tabs = QTabWidget()
        self.tabs.addTab(self.summary, "Summary of this visit")
        self.tabs.addTab(self.progress, "Progress over all visits")
        self.print = theme.lead(theme.button("Print…", "The page that is shown", self._print))
        self.pdf = theme.button("Save as PDF…", "The page that is shown", self._save_pdf)
        self.another = theme.button("Next person  →", "On the same board", self._app.next_person)
        column = QVBoxLayout()
        column.addWidget(self.tabs, 1)
        column.addLayout(theme.row(self.print, self.pdf, None, self.another))
        return column

    def _loose(self) -> list[Path]:
        """Recordings of this sitting that belong to no visit."""
        coach = self._app.coach
        saved = coach.monitor.state.saved if coach and not coach.visit else ()
        return [*saved, *self._downloaded]

    def _list_visits(self, wanted: Visit | None) -> None:
        self.flush()
        folder = self._people.get(self.person.currentText())
        visits = visits_in(folder)[0][::-1] if folder else []
        self._visits = []
        self.visits.clear()
        self._visits = [*[None] * bool(self._loose()), *visits]
        self.visits.addItems([v.title if v else "Recorded with no name" for v in self._visits])
        folders = [visit and visit.folder for visit in self._visits]
        row = folders.index(wanted.folder) if wanted and wanted.folder in folders else 0
        self.visits.setCurrentRow(row)
        if not self._visits:
            self._show_visit(-1)

    def _show_visit(self, row: int) -> None:
        self.flush()
        self.visit = visit = self._visits[row] if 0 <= row < len(self._visits) else None
        self.note.setPlainText(visit.details.note if visit else "")
        self._typing.stop()
        for control in (self.note, self.print, self.pdf, self.folder):
            control.setEnabled(visit is not None)
        self._list_recordings(visit.recordings() if visit else self._loose())
        self._draw_summary()
        self.progress.show_sheet(progress_sheet(visit.folder.parent) if visit else None)
        if visit:
            self.progress.keep(visit.folder.parent / PROGRESS_FILE)

    def _list_recordings(self, paths: Sequence[Path]) -> None:
        holder, self.buttons = QWidget(), {}
        column = QVBoxLayout(holder)
        column.setContentsMargins(0, 0, 0, 0)
        for path in paths:
            self.buttons[path.name] = pair = (
                theme.button("Review", "See the signal", partial(self._app.open_recording, path)),
                theme.button("Report", "The full analysis", partial(self._app.report, path)),
            )
            name = QLabel(path.stem)
            name.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
            line = theme.row(name, *pair)
            line.setStretch(0, 1)
            column.addLayout(line)
        if not paths:
            column.addWidget(theme.hint("Nothing is recorded yet."))
        column.addStretch()
        self._recordings.setWidget(holder)

    def _draw_summary(self) -> None:
        visit = self.visit
        self.summary.show_sheet(summary_sheet(visit) if visit else None)
        if visit:
            self.summary.keep(visit.folder / SUMMARY_FILE)

    def _save_note(self) -> None:
        """The timer repeats until this works: on Windows, a sync program may hold the file."""
        if self.visit:
            row = self._visits.index(self.visit)
            self._visits[row] = self.visit = self.visit.with_note(self.note.toPlainText())
            self._draw_summary()
        self._typing.stop()

    def _show_folder(self) -> None:
        if self.visit:
            self._app.open_outside(self.visit.folder)

    def _shown(self) -> SheetView:
        self.flush()
        return self.progress if self.tabs.currentIndex() else self.summary

    def _print(self) -> None:
        printer = QPrinter(QPrinter.PrinterMode.HighResolution)
        if (sheet := self._shown().sheet) and QPrintDialog(printer, self).exec():
            paint(sheet, printer)

    def _save_pdf(self) -> None:
        if (sheet := self._shown().sheet) and self.visit:
            name = "progress.pdf" if self.tabs.currentIndex() else "summary.pdf"
            start = str(self.visit.folder / name)
            if path := QFileDialog.getSaveFileName(self, "Save as PDF", start, "PDF (*.pdf)")[0]:
                save_pdf(sheet, Path(path))
                self._app.say(f"Saved as {path}")

    def _ask_download(self) -> None:
        self._app.refuse_while_recording()
        visit = self._app.coach.visit if self._app.coach else None
        place = f"today's visit of {visit.details.person}" if visit else self._app.root / "logs"
        answers = {
            "Download": partial(self._download, visit, False),
            "Download, then delete": partial(self._download, visit, True),
        }
        theme.ask(self, _DOWNLOAD_QUESTION.format(place=place), "Cancel", answers)

    def _download(self, visit: Visit | None, delete: bool) -> None:
        if not (coach := self._app.coach):
            return
        if visit:
            visit.create()
        work = partial(download_logs, visit.folder if visit else self._app.root / "logs", delete)

        def done(copies: list[Path]) -> None:
            self._downloaded += [] if visit else [c for c in copies if c not in self._downloaded]
            self.refresh(visit)
            names = ", ".join(copy.stem for copy in copies[-5:])
            self._app.say(
                f"Downloaded and checked: {'…, ' * (len(copies) > 5)}{names}."
                if copies
                else "The board has no logs. What it keeps is chosen in Set up."
            )

        self._app.jobs.run("Downloading", partial(coach.acquisition.errand, work), done)
