"""The episodes of a campaign, in order."""

import random
from collections.abc import Callable
from pathlib import Path

from hil.campaign import recording, storage, transfers
from hil.campaign.hosts import crc_switch
from hil.campaign.stage import FAST, SLOW, Stage
from hil.scripts import Failure
from myostream import MyostreamError

Episode = Callable[[Stage], object]


def _power_cuts(log: str, erase_ms: int = storage.TYPICAL_ERASE_MS) -> Episode:
    def episode(stage: Stage) -> None:
        cuts = storage.power_cuts(log, stage.folder(), erase_ms)
        stage.faults["power cut while logging"] += cuts.while_logging
        stage.faults["power cut while saving"] += cuts.while_saving
        stage.most_lost_s = max(stage.most_lost_s, cuts.most_lost_s)

    return episode


def _full_flash(log: str, blocks: int, duration_s: int, channels: int) -> Episode:
    def episode(stage: Stage) -> None:
        storage.fill_storage(log, stage.folder(), blocks, duration_s, channels)
        stage.faults["full flash"] += 1

    return episode


SHORT: dict[str, Episode] = {
    "noisy link": lambda stage: recording.noisy_link(stage, FAST, 50),
    "restarts": lambda stage: recording.restarts(stage, FAST, 1),
    "killed recorder": lambda stage: recording.killed_recorder(stage, 2),
    "full disk": lambda stage: recording.full_disk(stage, 1),
    "download": lambda stage: transfers.interrupted_download(stage, 2),
    "deploy": lambda stage: transfers.interrupted_deploy(stage, 1, finish=False),
    "power cuts, raw log": _power_cuts("raw"),
    "full flash": _full_flash("raw", 40, 11, 8),
}
FULL: dict[str, Episode] = {
    "noisy link": lambda stage: recording.noisy_link(stage, FAST, 600),
    "noisy link, small frames": lambda stage: recording.noisy_link(stage, SLOW, 200),
    "restarts": lambda stage: recording.restarts(stage, FAST, 5),
    "restarts, small frames": lambda stage: recording.restarts(stage, SLOW, 4),
    "killed recorder": lambda stage: recording.killed_recorder(stage, 20),
    "full disk": lambda stage: recording.full_disk(stage, 15),
    "download": lambda stage: transfers.interrupted_download(stage, 12),
    "deploy": lambda stage: transfers.interrupted_deploy(stage, 6, finish=True),
    "power cuts, raw log": _power_cuts("raw"),
    "power cuts, RMS log": _power_cuts("rms"),
    "power cuts, event log": _power_cuts("events"),
    "power cuts, slowest erase": _power_cuts("rms", 400),
    # If every erase takes 400 ms, a raw log and a save together can lose 2.25 s.
    "power cuts, slow erase": _power_cuts("raw", 300),
    "full flash": _full_flash("raw", storage.PICO_BLOCKS, 62, 8),
    "full flash, event log": _full_flash("events", 16, 121, 1),
}


def run(episodes: dict[str, Episode], seed: int, folder: Path, *, crc: bool = True) -> Stage:
    """An episode's faults depend only on the seed and its name. Raises Failure at the first."""
    stage = Stage(random.Random(), folder, crc)
    for name, episode in episodes.items():
        stage.rng.seed(f"{seed} {name}")
        try:
            with crc_switch(crc):
                episode(stage)
        except (Failure, MyostreamError) as error:
            raise Failure(f"{name}: {error}") from error
    return stage
