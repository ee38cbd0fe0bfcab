"""A `Sheet` on the screen, as a PDF and on paper."""

from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QBuffer, QByteArray, QMarginsF, QRectF, Qt
from PySide6.QtGui import QPagedPaintDevice, QPageSize, QPainter, QPdfWriter, QResizeEvent
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtSvgWidgets import QSvgWidget
from PySide6.QtWidgets import QScrollArea

from myostream.atomic import atomic_path
from myostream.visits.sheet import HEIGHT, WIDTH, Sheet


class SheetView(QScrollArea):
    def __init__(self) -> None:
        super().__init__()
        self.sheet: Sheet | None = None
        self._picture = QSvgWidget()
        self.setWidget(self._picture)
        self.setAlignment(Qt.AlignmentFlag.AlignHCenter)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setFrameShape(QScrollArea.Shape.NoFrame)

    def show_sheet(self, sheet: Sheet | None) -> None:
        self.sheet = sheet
        self._picture.setVisible(sheet is not None)
        if sheet:
            self._picture.load(QByteArray(sheet.svg().encode()))

    def keep(self, path: Path) -> None:
        with suppress(OSError):  # A folder that is only readable can still be looked at.
            if self.sheet:
                self.sheet.save(path)

    def resizeEvent(self, event: QResizeEvent) -> None:
        width = min(self.viewport().width(), round(1.25 * WIDTH))
        self._picture.resize(width, width * HEIGHT // WIDTH)
        super().resizeEvent(event)


def paint(sheet: Sheet, paper: QPagedPaintDevice) -> None:
    """As large as fits, whatever the paper's size."""
    scale = min(paper.width() / WIDTH, paper.height() / HEIGHT)
    box = QRectF((paper.width() - scale * WIDTH) / 2, 0, scale * WIDTH, scale * HEIGHT)
    with QPainter(paper) as painter:
        if not painter.isActive():
            raise OSError("The page could not be written")
        QSvgRenderer(QByteArray(sheet.svg().encode())).render(painter, box)


def save_pdf(sheet: Sheet, path: Path) -> None:
    """By way of memory, since Qt says nothing of a write that fails."""
    memory = QBuffer()
    memory.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(memory)
    writer.setTitle(sheet.title)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF())
    paint(sheet, writer)
    with atomic_path(path) as scratch:
        scratch.write_bytes(memory.data().data())
