"""The look that the windows share.

Blue stands against orange, which every common kind of colour blindness tells apart, and no state
is shown by colour alone.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QKeyEvent, QKeySequence, QPalette, QShortcut, QWheelEvent
from PySide6.QtWidgets import (
    QApplication,
    QComboBox,
    QDoubleSpinBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMessageBox,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

# isort: split
import pyqtgraph as pg

INK = "#1d2730"
SOFT = "#56626d"
RULE = "#d9dee3"
WASH = "#f3f7fa"
BLUE = "#0072b2"
SKY = "#56b4e9"
AMBER = "#f0a818"
ORANGE = "#c85200"
GREY = "#8795a1"
ENTER = Qt.Key.Key_Return, Qt.Key.Key_Enter

_SHEET = f"""
QPushButton {{
    padding: 7px 13px; border: 1px solid #b9c3cc; border-radius: 5px; background: white;
    color: {INK};
}}
QPushButton:hover, QPushButton:focus {{ border-color: {BLUE}; }}
QPushButton:pressed, QPushButton:checked {{ background: {BLUE}; color: white; }}
QPushButton:disabled {{ color: #a3adb6; border-color: {RULE}; }}
QPushButton[lead="true"] {{ background: {BLUE}; color: white; border-color: {BLUE}; }}
QPushButton[lead="true"]:disabled {{ background: {RULE}; color: white; border-color: {RULE}; }}
QPushButton#step {{
    border: 0; border-radius: 0; border-bottom: 3px solid transparent; background: none;
    padding: 8px 16px; font-size: 16px; color: {SOFT};
}}
QPushButton#step:hover, QPushButton#step:checked {{ color: {BLUE}; }}
QPushButton#step:checked {{ border-color: {BLUE}; }}
QPushButton#step:disabled {{ color: #b9c3cc; }}
QFrame#card {{ border: 1px solid {RULE}; border-radius: 8px; }}
QLabel#heading {{ font-size: 19px; font-weight: 600; }}
QLabel#hint {{ color: {SOFT}; }}
QComboBox, QLineEdit, QAbstractSpinBox {{ min-height: 28px; }}
QListWidget, QPlainTextEdit {{ border: 1px solid {RULE}; }}
QListWidget::item {{ padding: 6px; }}
QListWidget::item:selected {{ background: {BLUE}; color: white; }}
QTabWidget::pane {{ border: 0; border-top: 1px solid {RULE}; }}
QTabBar::tab {{ padding: 8px 22px; color: {SOFT}; border-bottom: 3px solid transparent; }}
QTabBar::tab:selected {{ color: {INK}; border-color: {BLUE}; }}
QTreeWidget {{ border: 1px solid {RULE}; }}
QLabel[tone] {{ padding: 6px 10px; border-radius: 5px; }}
QLabel[tone="plain"] {{ background: {WASH}; color: {INK}; }}
QLabel[tone="strong"] {{ background: {BLUE}; color: white; }}
QLabel[tone="warning"] {{ background: #fdebc8; color: #5f3900; }}
QLabel[tone="alarm"] {{ background: {AMBER}; color: black; }}
"""


def apply_theme(application: QApplication) -> None:
    """Always light, since the plots' colours are chosen for white."""
    application.setStyle("Fusion")
    palette = QPalette(QColor(WASH), QColor("white"))
    role = QPalette.ColorRole
    colours = {role.Highlight: BLUE, role.HighlightedText: "white", role.PlaceholderText: GREY}
    for name, colour in (colours | {role.Text: INK, role.WindowText: INK}).items():
        palette.setColor(name, QColor(colour))
    palette.setColor(QPalette.ColorGroup.Disabled, role.Text, QColor(GREY))
    application.setPalette(palette)
    font = application.font()
    font.setPixelSize(14)
    application.setFont(font)
    application.setStyleSheet(_SHEET)
    pg.setConfigOptions(background="white", foreground=SOFT)


class Badge(QLabel):
    """A line of text on a ground whose `tone` is "plain", "strong", "warning" or "alarm"."""

    def __init__(self, pixels: int = 14) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)  # Names and markers may hold <.
        self.setWordWrap(True)
        font = self.font()
        font.setPixelSize(pixels)
        self.setFont(font)
        self.setProperty("tone", "plain")

    def say(self, text: str, tone: str = "plain") -> None:
        self.setText(text)
        if tone != self.property("tone"):
            self.setProperty("tone", tone)
            self.style().polish(self)
            self.update()


def button(text: str, tip: str, action: Callable[[], object]) -> QPushButton:
    """A click gives it no focus, so the space bar and the arrows keep their own meanings."""
    made = QPushButton(text)
    made.setToolTip(tip)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.clicked.connect(lambda: action())
    return made


def lead(made: QPushButton, leads: bool = True) -> QPushButton:
    """Show a button as the next step, or no longer."""
    if bool(made.property("lead")) != leads:
        made.setProperty("lead", leads)
        made.style().polish(made)
        made.update()
    return made


def hint(text: str, name: str = "hint") -> QLabel:
    """Quiet words that wrap."""
    made = QLabel(text, wordWrap=True, textFormat=Qt.TextFormat.PlainText)
    made.setObjectName(name)
    return made


def card(title: str, *parts: QWidget | QLayout | None) -> QFrame:
    """A box with a heading. None is a space that stretches."""
    made = QFrame()
    made.setObjectName("card")
    column = QVBoxLayout(made)
    column.setContentsMargins(18, 12, 18, 14)
    column.setSpacing(8)
    for part in (hint(title, "heading"), *parts):
        if part is None:
            column.addStretch()
        elif isinstance(part, QLayout):
            column.addLayout(part)
        else:
            column.addWidget(part)
    return made


def ask(
    parent: QWidget, text: str, otherwise: str, actions: Mapping[str, Callable[[], object]]
) -> None:
    """A question that leaves the window running. Enter and Esc choose `otherwise`."""
    box = QMessageBox(parent, text=text, textFormat=Qt.TextFormat.PlainText)
    box.setWindowTitle("myostream")
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    for words, action in actions.items():
        answer = box.addButton(words, QMessageBox.ButtonRole.AcceptRole)
        answer.clicked.connect(lambda _=False, action=action: action())
    box.setDefaultButton(box.addButton(otherwise, QMessageBox.ButtonRole.RejectRole))
    box.open()


class Number(QDoubleSpinBox):
    """It takes effect when it is entered, and shows no needless decimal."""

    def __init__(self, low: float, high: float, suffix: str = "", decimals: int = 0) -> None:
        super().__init__(suffix=suffix, decimals=decimals, minimum=low, maximum=high)
        self.setKeyboardTracking(False)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.editingFinished.connect(self.clearFocus)

    def textFromValue(self, value: float) -> str:
        return f"{value:.15g}".replace(".", self.locale().decimalPoint())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        super().keyPressEvent(event)
        if event.key() in ENTER:  # Or it would go on to mean something to the page.
            event.accept()

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class Choice(QComboBox):
    """Like `Number` it ignores the wheel, or scrolling a page would change what passes under it."""

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


def choice(options: Iterable[str] | Mapping[Any, str], chosen: object = None) -> QComboBox:
    """Of names, or of values with their words. `currentData` gives the value."""
    made = Choice()
    pairs = list(options.items() if isinstance(options, Mapping) else ((n, n) for n in options))
    for at, (value, words) in enumerate(pairs):
        made.addItem(words, value)
        if value == chosen:
            made.setCurrentIndex(at)
    made.setMinimumWidth(100)  # Long names must not push the window off a small screen.
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    return made


def row(*widgets: QWidget | None) -> QHBoxLayout:
    """Side by side. None is a space that stretches."""
    made = QHBoxLayout()
    made.setSpacing(6)
    for widget in widgets:
        if widget is None:
            made.addStretch()
        else:
            made.addWidget(widget)
    return made


def shortcut(window: QWidget, keys: str, action: Callable[[], object]) -> None:
    QShortcut(QKeySequence(keys), window).activated.connect(action)


def fixed_plot(left_axis_pixels: int, view: Any = None) -> Any:
    """A `PlotWidget` whose ranges only the program sets."""
    plot = pg.PlotWidget(viewBox=view, enableMenu=False)
    plot.setMouseEnabled(x=False, y=False)
    plot.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
    plot.hideButtons()
    plot.disableAutoRange()
    plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    plot.getAxis("left").setWidth(left_axis_pixels)
    for side in ("left", "bottom"):
        plot.getAxis(side).enableAutoSIPrefix(False)
        plot.getAxis(side).setStyle(maxTickLevel=0)
    return plot


class _Curve(pg.PlotCurveItem):  # type: ignore[misc]
    def boundingRect(self) -> QRectF:
        """The whole view. Working it out from the data costs as much as drawing them."""
        view = self.getViewBox()
        return QRectF(view.viewRect()) if isinstance(view, pg.ViewBox) else QRectF()


def curve(plot: Any, colour: str, width: float = 1, **options: Any) -> Any:
    """A line that breaks at NaN."""
    made = _Curve(pen=pg.mkPen(colour, width=width), connect="finite", **options)
    if width > 1:  # Qt takes several times as long to stroke a thick path as its segments.
        made.setSegmentedLineMode("on")
    plot.addItem(made, ignoreBounds=True)
    return made


def tint(colour: str, opacity: float) -> QColor:
    tinted = QColor(colour)
    tinted.setAlphaF(opacity)
    return tinted


def clock_text(seconds: float) -> str:
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes}:{rest:02d}"
