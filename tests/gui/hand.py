"""A hand that works a window through the events that a window system sends."""

import time

from PySide6.QtCore import QEventLoop, QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMessageBox

PATIENCE_S = 120
LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


class Hand:
    def show(self, window):
        window.show()
        window.activateWindow()
        self.wait(window.isActiveWindow)
        self.settle()
        return window

    def wait(self, condition):
        waker = QTimer(interval=100)
        waker.start()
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
        self.wait(widget.isEnabled)
        self.settle()
        assert widget.isVisible()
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

    def scroll(self, widget):
        window = widget.window()
        point = QPointF(widget.mapTo(window, widget.rect().center()))
        QTest.wheelEvent(window.windowHandle(), point, QPoint(0, -120))
        self.settle()

    def at(self, plot, x, y):
        """The pixel of `plot` that shows that point."""
        return plot.mapFromScene(plot.getViewBox().mapViewToScene(QPointF(x, y)))

    def press(self, window, *chords):
        for chord in chords:
            keys = QKeySequence(chord)[0]
            QTest.keyClick(window.window().windowHandle(), keys.key(), keys.keyboardModifiers())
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

    def enter(self, field, text):
        """Type over what a field holds. A number is also entered."""
        self.click(field)
        self.press(field.window(), "Ctrl+A")
        self.type(field.window(), str(text))
        if not isinstance(text, str):
            self.press(field.window(), "Return")

    def answer(self, window, words):
        (box,) = (box for box in window.findChildren(QMessageBox) if box.isVisible())
        self.click(next(button for button in box.buttons() if button.text() == words))
        window.activateWindow()
        self.settle()

    def measure(self, live, button, what):
        """Again if it fails, as when a busy computer has let the signal change late."""
        self.wait(lambda: not live.trainer.measurement)
        while not all(getattr(muscle.calibration, what) for muscle in live.trainer.muscles):
            self.click(button)
            self.wait(lambda: not live.trainer.measurement)

    def go(self, window, step):
        self.click(window.steps.buttons[step])
        assert window.step == step
