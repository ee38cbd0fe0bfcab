"""From the start screen to the summary, by mouse and keys alone."""

import ctypes
import plistlib
import sys
import threading
from pathlib import Path
from platform import machine
from unittest.mock import Mock

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QFileDialog, QInputDialog

import myostream
from myostream.analysis.biofeedback import Plan, Target
from myostream.cli.launcher import main
from myostream.demo import demo_channel
from myostream.device.install.deploy import Deployment
from myostream.device.link import keys
from myostream.errors import DeviceError, InputError
from myostream.gui.desktop import add_to_desktop
from myostream.gui.sheet_view import save_pdf
from myostream.gui.wording import plainly
from myostream.visits.files import load_training, new_visit, open_visit, visits_in
from myostream.visits.summary import summary_sheet


def fits(window):
    return (window.width(), window.height()) == (1366, 700)


def test_a_whole_visit(window, hand, tmp_path, opened_outside, monkeypatch):
    assert (fits(window), window.steps.buttons["Train"].isEnabled()) == (True, False)
    hand.click(window.start.demo)
    hand.wait(lambda: window.step == "Set up")

    setup = window.setup
    hand.enter(setup.person, " ")
    hand.click(setup.next)
    assert (window.step, "a name or a code" in window.message.text()) == ("Set up", True)
    hand.enter(setup.person, "P 01")
    hand.enter(setup.rows[0].name, "biceps")
    hand.enter(setup.rows[1].name, "trapezius")
    hand.choose(setup.rows[1].alarm, "If it does not relax")
    hand.choose(setup.rows[0].sensitivity, "High: twitches too")
    hand.enter(setup.gain, 500)
    hand.choose(setup.mains, setup.mains.itemText(1))
    hand.scroll(setup.gain)
    hand.scroll(setup.mains)
    assert fits(window)
    hand.click(setup.next)
    hand.wait(lambda: window.step == "Measure" and window.live.monitor.names[0] == "biceps")
    board = window.coach.settings
    assert (board.gain, board.notch_hz, board.channels[1].alarm) == (500, 50, "relax")
    assert board.channels[0].sensitivity == "high"

    live = window.live
    hand.wait(live.rest.isEnabled)
    assert not live.reference.isEnabled()
    hand.measure(live, live.rest, "rest")
    hand.measure(live, live.reference, "reference")
    hand.click(live.mvc)
    hand.answer(window, "Leave it out")
    assert (live.trainer.measurement, fits(window)) == (None, True)
    hand.click(live.next)

    view = live.biofeedback
    biceps, trapezius = view.muscles
    hand.enter(biceps.value, 900)
    hand.choose(trapezius.aim, "Stay under")
    hand.choose(trapezius.basis, "µV")
    hand.enter(trapezius.value, 5000)
    hand.wait(lambda: (biceps.bar.verdict, trapezius.bar.verdict) == ("▲ More", "✓ Good"))
    monkeypatch.setitem(sys.modules, "miniaudio", None)
    hand.choose(view.sound, "Tone and cue")
    assert "Training works without sound" in window.message.text()
    for number, value in ((view.repetitions, 2), (view.work, 0.6), (view.rest, 0.5)):
        hand.enter(number, value)
    hand.click(view.start)
    hand.wait(lambda: live.monitor.state.saved)
    assert fits(window)
    hand.click(live.next)

    history = window.history
    hand.enter(history.note, "Ten curls a day")
    pdf = tmp_path / "summary.pdf"
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(pdf), ""))
    hand.click(history.pdf)
    assert pdf.read_bytes().count(b"/Type /Page\n") == 1
    ((visit,), _) = visits_in(tmp_path / "visits/P 01")
    page = (visit.folder / "summary.html").read_text("utf-8")
    assert all(
        words in page for words in ("P 01", "Ten curls a day", "under 5000 µV", "0 of 2", "2 of 2")
    )
    assert "only when normalised" in history.progress.sheet.svg()
    (recording,) = visit.recordings()
    (exercise,) = load_training(recording).exercises
    assert exercise.plan == Plan(2, 0.6, 0.5)
    assert [muscle.target for muscle in exercise.muscles] == [
        Target(900),
        Target(5000, "microvolts", "under"),
    ]
    assert exercise.muscles[0].calibration == live.trainer.muscles[0].calibration

    hand.click(history.download)
    hand.answer(window, "Download")
    hand.wait(lambda: "Downloaded and checked" in window.message.text())
    assert (len(history.buttons) > 1, fits(window)) == (True, True)
    hand.click(history.buttons["recording.myo"][1])
    hand.wait(lambda: opened_outside)
    assert "trapezius" in Path(opened_outside[0]).read_text("utf-8")
    hand.click(history.buttons["recording.myo"][0])
    hand.wait(lambda: window.step == "Review")
    assert (list(window.review.review.channels), fits(window)) == (["biceps", "trapezius"], True)

    hand.go(window, "Look back")
    hand.click(history.another)
    assert not window.steps.buttons["Train"].isEnabled()
    hand.enter(window.setup.person, "p  01 ")
    hand.click(window.setup.next)
    returned = window.live.trainer.muscles[0]
    assert (returned.target, returned.calibration.rest) == (Target(900), None)


def test_a_note_is_saved_once_its_file_is_free(window, hand, monkeypatch):
    (visit := new_visit(window.root, "P01")).save()
    hand.go(window, "Look back")
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", Mock(side_effect=PermissionError(13, "In use")))
        hand.enter(window.history.note, "Ice")
        hand.wait(lambda: "In use" in window.message.text())
    window.finish()
    assert open_visit(visit.folder).details.note == "Ice"


def test_a_pdf_that_does_not_fit_on_the_disk_replaces_nothing(application, tmp_path):
    resource = pytest.importorskip("resource")
    (pdf := tmp_path / "summary.pdf").write_text("earlier")
    sheet, limits = summary_sheet(new_visit(tmp_path, "P01")), resource.RLIMIT_FSIZE
    before = resource.getrlimit(limits)
    resource.setrlimit(limits, (1000, before[1]))
    try:
        with pytest.raises(OSError, match="too large"):
            save_pdf(sheet, pdf)
    finally:
        resource.setrlimit(limits, before)
    assert pdf.read_text() == "earlier"


def test_long_work_shows_and_is_cancelled(window, hand):
    ended, results = threading.Event(), []

    def work(progress):
        try:
            while not ended.wait(0.01):
                progress(0.5)
        finally:
            ended.set()

    window.jobs.run("Working", work, results.append)
    assert not window.start.demo.isEnabled()
    hand.settle()
    hand.click(window.jobs.cancel)
    hand.wait(ended.is_set)
    assert (results, window.start.demo.isEnabled(), window.jobs.isVisible()) == ([], True, False)


def test_no_error_closes_the_window(window, hand, tmp_path, monkeypatch):
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(tmp_path / "no.csv"), ""))
    hand.click(window.start.open)
    hand.wait(lambda: "no.csv" in window.message.text())
    logged = []
    monkeypatch.setattr(window, "_hook", lambda kind, error, trace: logged.append(kind))
    window.jobs.run("Failing", lambda progress: 1 / 0, print)
    hand.wait(lambda: "Something went wrong" in window.message.text())
    assert (logged, window.isVisible(), window.start.open.isEnabled()) == (
        [ZeroDivisionError],
        True,
        True,
    )


def test_a_file_with_no_rate_is_asked_about(window, hand, tmp_path, monkeypatch, opened_outside):
    path = tmp_path / "bare.txt"
    path.write_text("\n".join(f"{value:.0f}" for value in demo_channel().data[:7000]))
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
    monkeypatch.setattr(QInputDialog, "getDouble", lambda *_: (1000.0, True))
    hand.click(window.start.open)
    hand.wait(lambda: window.step == "Review")
    assert window.review.review.recording.duration_s == 7
    hand.click(window.review.report)
    hand.wait(lambda: opened_outside)
    assert opened_outside == [(tmp_path / "bare.txt-report/report.html").as_posix()]
    monkeypatch.setattr(QInputDialog, "getDouble", lambda *_: (2000.0, True))
    hand.go(window, "Start")
    hand.click(window.start.open)
    hand.wait(lambda: window.step == "Review")
    assert window.review.review.recording.duration_s == 3.5


def test_a_board_is_listed_checked_installed_and_paired(window, hand, tmp_path, monkeypatch):
    port, start, installed = str(tmp_path / "ttyACM0"), window.start, []
    assert (start.use.isEnabled(), start.install.isEnabled()) == (False, False)
    monkeypatch.setattr("myostream.device.link.ports.candidate_ports", lambda: [port])
    hand.wait(start.use.isEnabled)
    hand.click(start.check)
    hand.wait(lambda: f"⚠ There is no port {port}" in start.findings.toPlainText())

    def deploy(port, progress):
        installed.append(port)
        return Deployment(None, 30, own_main=False)

    monkeypatch.setattr("myostream.gui.start.deploy", deploy)
    hand.click(start.install)
    hand.wait(lambda: "is installed" in start.findings.toPlainText())
    assert installed == [port]

    def pair(port):
        keys.save(keys.Pairing("arm", "id", bytes(keys.KEY_BYTES)))
        return "ble:arm"

    monkeypatch.setattr("myostream.device.link.pairing.pair", pair)
    monkeypatch.setattr("myostream.device.link.pairing.nearby_ports", lambda: ["ble:leg"])
    hand.click(start.pair)
    hand.answer(window, "Pair")
    hand.wait(lambda: "Paired" in start.findings.toPlainText())
    hand.click(start.search)
    hand.wait(lambda: "leg is in range, but not paired" in start.findings.toPlainText())
    row = start.boards.visualItemRect(start.boards.item(1))
    hand.click(start.boards.viewport(), row.center())
    assert start.boards.currentItem().text() == "Bluetooth board arm"
    assert (start.use.isEnabled(), start.install.isEnabled(), fits(window)) == (True, False, True)


@pytest.mark.parametrize(
    ("error", "shown"),
    [
        (
            DeviceError("It is old. Run: myostream deploy"),
            "It is old. Use Install firmware, in Start.",
        ),
        (InputError("Make room with: myostream download --delete"), "with Download logs, in Look"),
        (PermissionError(13, "Permission denied", "a"), "a: Permission denied. Check the folder"),
    ],
)
def test_a_remedy_names_a_button_and_not_a_command(error, shown):
    assert shown in plainly(error)


@pytest.mark.parametrize("platform", ["linux", "darwin"])
def test_the_desktop_icon_starts_this_python(platform, tmp_path):
    icon = add_to_desktop(tmp_path, platform)
    script = icon / "Contents/MacOS/myostream" if icon.is_dir() else icon
    assert f"{sys.executable} -m myostream app" in script.read_text("utf-8").replace('"', "")


def test_a_mac_runs_the_icon_natively_and_lets_it_use_the_radio(tmp_path):
    told = plistlib.loads((add_to_desktop(tmp_path, "darwin") / "Contents/Info.plist").read_bytes())
    assert told["LSArchitecturePriority"] == [machine()]
    assert told["NSBluetoothAlwaysUsageDescription"]


def test_with_no_console_a_box_says_why_the_window_does_not_open(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyqtgraph", None)
    monkeypatch.setattr(ctypes, "windll", Mock(), raising=False)
    with monkeypatch.context() as patch:
        for name, value in {"platform": "win32", "argv": ["app"], "stderr": None}.items():
            patch.setattr(sys, name, value)
        with pytest.raises(SystemExit):
            main()
    assert "needs pyqtgraph" in ctypes.windll.user32.MessageBoxW.call_args.args[1]


def test_the_launcher_needs_no_console(hand, application, tmp_path, monkeypatch):
    myostream.export(myostream.Recording((demo_channel(),)), tmp_path / "a.edf")
    monkeypatch.setattr(sys, "argv", ["myostream-app", str(tmp_path / "a.edf")])
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, None)

    def close_once_open():
        for shown in application.topLevelWidgets():
            if shown.isVisible() and shown.step == "Review":
                shown.close()

    timer = QTimer(interval=100)
    timer.timeout.connect(close_once_open)
    timer.start()
    with pytest.raises(SystemExit) as ended:
        main()
    timer.stop()
    assert not ended.value.code
