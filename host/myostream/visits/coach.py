"""A person at a board: measuring, training and recording, with the scores kept as they come."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from myostream.analysis.biofeedback import USUAL_VALUES, Calibration, Measure, Plan, Target
from myostream.analysis.chunks import Progress
from myostream.device.logs import erase_ahead
from myostream.device.settings.choices import Settings
from myostream.device.stream import RmsBlock
from myostream.errors import InputError
from myostream.live import errands, training
from myostream.live.acquisition import Acquisition
from myostream.live.monitor import Monitor
from myostream.live.notices import Notice
from myostream.live.training import Exercise, Trainer
from myostream.live.updates import Update
from myostream.visits import documents
from myostream.visits.files import Training, Visit, last_training, training_path

_SAVE_EVERY_S = 10.0
_SHORTEST_PRACTICE_S = 2.0  # Less is a target on its way to another value.


class Coach:
    """Call `poll` often. Until there is a `visit`, recordings go to `output`, a folder or a name.

    `monitor` and `trainer` are replaced whenever the stream begins anew.
    """

    def __init__(self, acquisition: Acquisition, output: Path) -> None:
        self.acquisition = acquisition
        self.visit: Visit | None = None
        self.plan = Plan()
        """That of the person's last set."""
        self.settings = Settings.from_json(acquisition.description.config["settings"])
        """As last saved, without what this sitting has measured."""
        self._mvcs: list[float | None] | None = None
        self.monitor = Monitor(acquisition.description, acquisition.state)
        self.trainer = self._new_trainer()
        self._output = output
        self._recording: Path | None = None
        self._by_hand = False
        self._untold: list[Notice] = []
        self._exercises: list[Exercise] = []
        self._began_s = self._saved_s = 0.0
        self._act, self._phase = "free", ("free", 0)

    def save_settings(self, settings: Settings, progress: Progress) -> None:
        """On the board. It waits, and any thread may call it. Only the erasing can be cancelled."""
        self.acquisition.errand(partial(errands.save_settings, settings), lambda _: None)
        self.settings = settings
        self.acquisition.errand(erase_ahead, progress)

    def begin_visit(self, visit: Visit) -> None:
        """Nothing measured carries over. The person's last targets and plan do."""
        if self.monitor.state.recording:
            raise InputError("A recording is running. Stop it first.")
        self.visit, self._output = visit, visit.folder / "recording.myo"
        self.trainer, self.plan = self._new_trainer(), Plan()
        self._recall()
        self._share_mvcs()

    def poll(self, wait_s: float = 0.0) -> list[Notice]:
        """Take in all that has come. Returns what a person should be told."""
        self._catch_up(wait_s)
        untold, self._untold = self._untold, []
        return untold

    def measure(self, what: Measure, names: Sequence[str] | None = None) -> None:
        """The board measures rest along with it, for its alarm."""
        self._catch_up()
        self.trainer.measure(what, names)
        self._cue()
        if what == "rest":
            self.acquisition.calibrate_rest(training.MEASURE_S)

    def start_set(self, plan: Plan) -> None:
        """It is recorded, in a file of its own unless a recording is running."""
        self._catch_up()
        self.trainer.start(plan)
        self.plan = plan
        self._cue()
        self._record()

    def start_recording(self) -> None:
        if not self.trainer.busy:
            self.trainer.stop()
        self._collect()
        self._by_hand = True
        self._record()

    def stop_recording(self) -> None:
        """It ends a set too."""
        self.trainer.stop()
        self._collect()
        self._by_hand = False
        self.acquisition.stop_recording()

    def close(self) -> None:
        """Returns once the recording and its scores are on the disk."""
        try:
            self._catch_up()
            self.stop_recording()
            self._save()
        finally:
            self.acquisition.close()

    def _catch_up(self, wait_s: float = 0.0) -> None:
        """Before a request too, or signal from before it would count towards it."""
        for update in self.acquisition.updates(wait_s):
            self._untold += self._take(update)

    def _new_trainer(self) -> Trainer:
        description = self.monitor.description
        trainer = Trainer(description.names, description.unit, description.per_count)
        if not self.visit:  # The board's own calibration, which nobody has said is another's.
            for at, saved in enumerate(Settings.from_json(description.config["settings"]).channels):
                rest, mvc = (
                    counts * description.per_count or None
                    for counts in (saved.rest_counts, saved.mvc_counts)
                )
                muscle = replace(trainer.muscles[at], calibration=Calibration(rest, None, mvc))
                trainer.muscles[at] = muscle
                if mvc:
                    trainer.set_target(muscle.name, Target(USUAL_VALUES["mvc"], "mvc"))
        return trainer

    def _recall(self) -> None:
        """Take up the targets and the plan of the person's last recording."""
        last = self.visit and last_training(self.visit.folder.parent)
        for muscle in last.muscles if last else ():
            if muscle.name in self.monitor.names:
                self.trainer.set_target(muscle.name, muscle.target)
        plans = [one.plan for one in last.exercises if one.plan] if last else []
        self.plan = plans[-1] if plans else self.plan

    def _share_mvcs(self) -> None:
        """A report is normalised to the board's MVC, which must never be the last person's."""
        if (mvcs := [muscle.calibration.mvc for muscle in self.trainer.muscles]) != self._mvcs:
            self._mvcs = mvcs
            self.acquisition.set_mvcs(mvcs)

    def _record(self) -> None:
        if self.visit:
            with suppress(OSError):  # The recording then fails too, and says why.
                self.visit.create()
        self.acquisition.start_recording(self._output)

    def _take(self, update: Update) -> list[Notice]:
        state, notices = update.state, []
        if state.recording != self._recording:
            notices += self._change_recording(state.recording)
            self._began_s = self._saved_s = state.time_s - state.recorded_s
        if description := update.description:
            same = description.continues(self.monitor.description)
            self.monitor, self._mvcs = Monitor(description, state), None
            if not same:
                self.trainer = self._new_trainer()
                self._recall()
        notices += self.monitor.take(update)
        for item in update.others:
            if isinstance(item, RmsBlock):
                notices += self.trainer.add(item, state.alarms)
        if not state.connected:
            self.trainer.lose_signal()
        if state.failure:
            self.trainer.stop()
        if state.connected:
            self._share_mvcs()
        changed = self._collect() | self._cue()
        if changed or state.time_s > self._saved_s + _SAVE_EVERY_S:
            notices += self._save()
        return notices

    def _change_recording(self, path: Path | None) -> list[Notice]:
        notices = self._save()
        if self._recording and not path:
            self._by_hand = False
        self._recording, self._exercises = path, []
        return notices

    def _cue(self) -> bool:
        """Follow the trainer with the demo, the markers and the recording. True at a new phase."""
        trainer, measuring = self.trainer, self.trainer.measurement
        asked = measuring.what if measuring else trainer.phase
        act = {"reference": "work", "ready": "rest"}.get(asked, asked)
        if act != self._act:
            self._act = act
            self.acquisition.act(act)
        if self._phase == (trainer.phase, trainer.repetitions_done):
            return False
        self._phase = trainer.phase, trainer.repetitions_done
        if trainer.phase in ("work", "rest"):
            self.acquisition.mark(trainer.phase)
        if trainer.phase == "free" and not self._by_hand:
            self.acquisition.stop_recording()
        return True

    def _collect(self) -> bool:
        finished = list(filter(self._worth_keeping, self.trainer.finished))
        self.trainer.finished.clear()
        self._exercises += finished
        return bool(finished)

    def _worth_keeping(self, exercise: Exercise) -> bool:
        long_enough = exercise.muscles[0].scores[0].duration_s >= _SHORTEST_PRACTICE_S
        return bool(exercise.plan) or (self._by_hand and long_enough)

    def _save(self) -> list[Notice]:
        self._saved_s, trainer = self.monitor.state.time_s, self.trainer
        exercises = list(self._exercises)
        if (running := trainer.exercise()) and self._worth_keeping(running):
            exercises.append(running)
        measured = any(muscle.calibration != Calibration() for muscle in trainer.muscles)
        if not (self._recording and (exercises or measured)):
            return []
        kept = Training(
            trainer.unit,
            tuple(replace(muscle, scores=()) for muscle in trainer.muscles),
            tuple(_from(self._began_s, exercise) for exercise in exercises),
        )
        try:
            documents.save(training_path(self._recording), kept)
        except OSError as error:
            return [Notice(f"The scores were not saved ({error.strerror}). Check the disk.", True)]
        return []


def _from(began_s: float, exercise: Exercise) -> Exercise:
    """With its times counted from the start of the recording."""
    muscles = (
        replace(
            muscle,
            scores=tuple(replace(s, start_s=max(0.0, s.start_s - began_s)) for s in muscle.scores),
        )
        for muscle in exercise.muscles
    )
    return replace(exercise, muscles=tuple(muscles))
