"""The step Set up: who is here, which muscles, and how the board measures and alarms."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QFormLayout,
    QGridLayout,
    QLabel,
    QLineEdit,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from myostream.device.settings.choices import MAX_CHANNELS, ChannelSettings, Settings
from myostream.errors import InputError
from myostream.gui import theme
from myostream.live.demo import DEMO
from myostream.visits.coach import Coach
from myostream.visits.files import people

if TYPE_CHECKING:
    from myostream.gui.app import AppWindow

_ALARMS = {
    "onset": "At each contraction",
    "above": "While over a threshold",
    "relax": "If it does not relax",
    "off": "Never",
}
_MAINS = {
    0: "Do not filter",
    50: "50 Hz (Europe, Africa, most of Asia)",
    60: "60 Hz (most of the Americas)",
}
_LOGS = {
    "off": "Nothing",
    "events": "When each muscle works",
    "rms": "Each muscle's level",
    "onsets": "The signal as each contraction starts",
    "raw": "The whole signal",
}
_THRESHOLD_UNITS = {"counts": "counts", "%mvc": "% of MVC", "rest": "× rest"}
_INPUTS = {"raw": "Raw EMG", "envelope": "Envelope (MyoWare ENV)"}
_SENSITIVITIES = {
    "low": "Low: only full efforts",
    "normal": "Normal: every effort",
    "high": "High: twitches too",
}
_HEADINGS = "", "Muscle", "The sensor gives", "The alarm goes", "Sensitivity", "Threshold", "Allow"
_USUAL_THRESHOLD = 5.0


class MuscleRow:
    def __init__(self, number: int, channel: ChannelSettings) -> None:
        self._channel = channel
        self.name = QLineEdit(channel.name, placeholderText="Such as: left quadriceps")
        self.name.setMinimumWidth(200)
        self.input = theme.choice(_INPUTS, channel.input)
        self.sensitivity = theme.choice(_SENSITIVITIES, channel.sensitivity)
        self.alarm = theme.choice(_ALARMS, channel.alarm)
        # Its lowest value stands for a threshold that is not a multiple of rest, and leaves it be.
        self.threshold = theme.Number(1, 100, " × rest", decimals=1)
        self._other = channel.threshold is not None and channel.threshold_unit != "rest"
        unit = _THRESHOLD_UNITS[channel.threshold_unit]
        words = f"{channel.threshold:.4g} {unit}" if self._other else "automatic"
        self.threshold.setSpecialValueText(words)
        self.threshold.setValue(1 if self._other else channel.threshold or 1)
        self.threshold.setMinimumWidth(125)
        self.relax = theme.Number(0.05, 3600, " s to relax", decimals=2)
        self.relax.setValue(channel.relax_s)
        alarm = self.alarm, self.sensitivity, self.threshold, self.relax
        self.widgets = QLabel(f"Input {number}"), self.name, self.input, *alarm
        self.threshold.valueChanged.connect(self._follow_alarm)
        self.alarm.activated.connect(self._follow_alarm)
        self._follow_alarm()

    def chosen(self) -> ChannelSettings:
        if not self.name.text().strip():
            raise InputError("Give each muscle a name, or remove it.")
        changes: dict[str, Any] = {}
        if (times := self.threshold.value()) > 1:
            changes = {"threshold": times, "threshold_unit": "rest"}
        elif not self._other:
            changes = {"threshold": None}
        return replace(
            self._channel,
            name=self.name.text().strip(),
            input=self.input.currentData(),
            alarm=self.alarm.currentData(),
            sensitivity=self.sensitivity.currentData(),
            relax_s=self.relax.value(),
            **changes,
        )

    def _follow_alarm(self) -> None:
        mode = self.alarm.currentData()
        self.threshold.setEnabled(mode != "off")
        self.relax.setEnabled(mode == "relax")
        if mode == "above" and self.threshold.value() == 1 and not self._other:
            self.threshold.setValue(_USUAL_THRESHOLD)
        self.sensitivity.setEnabled(self.threshold.value() == 1 and not self._other)


class SetupPage(QWidget):
    def __init__(self, app: "AppWindow", coach: Coach) -> None:
        super().__init__()
        self._app, self._coach = app, coach
        self._settings = settings = coach.settings
        self.rows: list[MuscleRow] = []
        self.next = theme.lead(theme.button("Next: measure  →", "Saves these", self._save))
        cards = QWidget()
        grid = QGridLayout(cards)
        grid.setContentsMargins(0, 6, 0, 0)
        grid.setSpacing(14)
        grid.addWidget(self._person_card(), 0, 0)
        grid.addWidget(self._board_card(settings), 0, 1)
        grid.addWidget(self._muscles_card(settings), 1, 0, 1, 2)
        grid.setColumnStretch(0, 2)
        grid.setColumnStretch(1, 3)
        grid.setRowStretch(1, 1)
        scroll = QScrollArea(widgetResizable=True)
        scroll.setFrameShape(QScrollArea.Shape.NoFrame)
        scroll.setWidget(cards)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(scroll, 1)
        column.addLayout(theme.row(None, self.next))
        self.setFocusProxy(self.person)

    def _person_card(self) -> QWidget:
        app = self._app
        self.person = theme.Choice(editable=True, insertPolicy=theme.Choice.InsertPolicy.NoInsert)
        self.person.addItems(list(people(app.root)))
        # Completing "Ann" to "Anna" unasked would file the visit under the wrong person.
        if completer := self.person.completer():
            completer.setCompletionMode(completer.CompletionMode.PopupCompletion)
        demo = self._coach.acquisition.port == DEMO
        here = app.visit and app.visit.details.demo == demo and app.visit.details.person
        self.person.setCurrentIndex(-1)
        self.person.setCurrentText(here or "Demo" * demo)
        words = (
            "Type a name or a code, or choose someone who has been here before: their last targets "
            "come back. It names their folder, and is not stored on the board."
        )
        return theme.card("Who is here?", self.person, theme.hint(words), None)

    def _board_card(self, settings: Settings) -> QWidget:
        self.gain = theme.Number(0, 1e12, decimals=3)
        self.gain.setSpecialValueText("not known")
        self.gain.setSingleStep(100)
        self.gain.setValue(settings.gain or 0)
        self._gain_shown = self.gain.value()
        self.mains = theme.choice(_MAINS, settings.notch_hz or 0)
        self.log = theme.choice(_LOGS, settings.log)
        form = QFormLayout()
        for label, control, words in (
            ("Gain", self.gain, "From the sensor's data sheet. Needed for µV."),
            ("Mains hum", self.mains, "Filters it out of the level."),
            ("The board logs", self.log, "Also when it is worn with no computer."),
        ):
            control.setFixedWidth(290)
            line = theme.row(control, theme.hint(words))
            line.setStretch(1, 1)
            form.addRow(label, line)
        return theme.card("The board", form)

    def _muscles_card(self, settings: Settings) -> QWidget:
        self._table = QGridLayout()
        self._table.setColumnStretch(1, 1)
        for at, heading in enumerate(_HEADINGS):
            self._table.addWidget(QLabel(heading), 0, at, Qt.AlignmentFlag.AlignBottom)
        self.add = theme.button("Add a muscle", "On the board's next input", self._add_another)
        self.remove = theme.button("Remove the last", "", self._remove)
        for channel in settings.channels:
            self._add(channel)
        words = (
            "Use the same names at each visit, so that progress can be drawn. The alarm is the "
            "board's own light or buzzer; training here does not depend on it."
        )
        buttons = theme.row(self.add, self.remove, None)
        return theme.card("Muscles", theme.hint(words), self._table, buttons, None)

    def _add(self, channel: ChannelSettings) -> None:
        self.rows.append(row := MuscleRow(len(self.rows) + 1, channel))
        for at, widget in enumerate(row.widgets):
            self._table.addWidget(widget, len(self.rows), at)
        self._enable()

    def _add_another(self) -> None:
        self._add(ChannelSettings(name=f"muscle {len(self.rows) + 1}"))

    def _remove(self) -> None:
        for widget in self.rows.pop().widgets:
            self._table.removeWidget(widget)
            widget.deleteLater()
        self._enable()

    def _enable(self) -> None:
        self.add.setEnabled(len(self.rows) < MAX_CHANNELS)
        self.remove.setEnabled(len(self.rows) > 1)

    def _save(self) -> None:
        self.next.setFocus()  # A number that is still being typed takes effect.
        app, before, gain = self._app, self._settings, self.gain.value()
        settings = replace(
            before,
            channels=tuple(row.chosen() for row in self.rows),
            gain=before.gain if gain == self._gain_shown else gain or None,
            notch_hz=self.mains.currentData() or None,
            log=self.log.currentData(),
            stream=tuple(dict.fromkeys([*before.stream, "rms"])),
        ).after(before)
        person = self.person.currentText()
        if person.strip() or not app.nameless:
            app.begin_visit(person)
        if settings == self._coach.settings:  # Not `before`: a cancelled save has changed them.
            app.go("Measure")
        else:
            save = partial(self._coach.save_settings, settings)
            app.jobs.run("Setting up the board", save, lambda _: app.go("Measure"))
