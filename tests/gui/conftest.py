"""Windows offscreen, and a hand that works them through the events that a window system sends."""

import gc
import sys
import time

import pytest

pytest.importorskip("PySide6.QtWidgets")
pytest.importorskip("pyqtgraph")

from PySide6.QtCore import QEventLoop, QPointF, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from myostream.gui.application import start_qt

PATIENCE_S = 60
LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


class Hand:
    def show(self, window):
        window.show()
        window.activateWindow()
        self.wait(window.isActiveWindow)
        self.settle()
        return window

    def wait(self, condition):
        """Run the event loop, which a live window's timer wakes for each frame."""
        deadline = time.monotonic() + PATIENCE_S
        QApplication.processEvents()
        while not condition():
            assert time.monotonic() < deadline
            QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)

    def settle(self):
        """Let queued steps, and the layout that follows from them, take place."""
        for _ in range(3):
            QApplication.processEvents()

    def click(self, widget, point=None):
        self.drag(widget, widget.rect().center() if point is None else point)

    def drag(self, widget, start, end=None):
        window = widget.window()
        handle, start = window.windowHandle(), widget.mapTo(window, start)
        end = start if end is None else widget.mapTo(window, end)
        QTest.mouseMove(handle, start)
        QTest.mousePress(handle, LEFT, PLAIN, start)
        for point in () if end == start else ((start + end) / 2, end):
            QTest.mouseMove(handle, point)
        QTest.mouseRelease(handle, LEFT, PLAIN, end)
        self.settle()

    def at(self, plot, x, y):
        """The pixel of `plot` that shows that point."""
        return plot.mapFromScene(plot.getViewBox().mapViewToScene(QPointF(x, y)))

    def press(self, window, *chords):
        for chord in chords:
            keys = QKeySequence(chord)[0]
            QTest.keyClick(window.windowHandle(), keys.key(), keys.keyboardModifiers())
            self.settle()

    def type(self, window, text):
        for letter in text:
            QTest.keyClick(window.windowHandle(), letter)

    def choose(self, box, text):
        self.click(box)
        view = box.view()
        for _ in range(abs(steps := box.findText(text) - box.currentIndex())):
            QTest.keyClick(view, Qt.Key.Key_Down if steps > 0 else Qt.Key.Key_Up)
        QTest.keyClick(view, Qt.Key.Key_Return)
        self.settle()


@pytest.fixture(scope="session")
def application():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("QT_QPA_PLATFORM", "offscreen")
        started = start_qt("The tests", "")
    # pyqtgraph drops moves that come quicker than a hand could make them.
    sys.modules["pyqtgraph"].setConfigOption("mouseRateLimit", 0)
    return started


@pytest.fixture
def hand(application, monkeypatch):
    """Qt only prints what a slot raises. Here it fails the test."""
    raised = []
    monkeypatch.setattr(sys, "excepthook", lambda kind, error, trace: raised.append(error))
    yield Hand()
    for window in application.topLevelWidgets():
        window.hide()
    gc.collect()  # Here, so that no other test's thread comes to destroy a widget.
    if raised:
        raise raised[0]
