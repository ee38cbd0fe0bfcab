"""The manual's commands and code, run as a reader would.

`sh` blocks are run, with the virtual board as the one that is plugged in. `console` blocks need a
person, a display or a network, so their options are only checked. A `python` block that starts
with `# main.py` or `# boot.py` is for a board, and is compiled.
"""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from typer.main import get_command

from hil.rigs.base import Unsupported
from hil.rigs.virtual import VirtualRig
from myostream.cli.main import app
from myostream.demo import demo_channel
from myostream.device.install.bundle import compile_module
from myostream.device.link import ports
from myostream.device.settings.choices import Settings
from myostream.device.validation.capture import record_replay
from myostream.device.virtual.replay import replay_of
from tests.support import muscle, replay

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PROTOCOL = sorted((ROOT / "protocol").glob("*.md"))
WALK_THROUGHS = ("wearable-alarm", "clinic-visit", "gait-study")
FIRST_PAGES = (
    *("alarm", "architecture", "first-recording", "formats", "live"),
    *("measures", "methods", "python", "reports"),
)
COMMANDS = get_command(app).commands


@pytest.fixture(scope="session")
def examples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    counts = replay_of([demo_channel()]).counts
    record_replay(replay(counts, rate_hz=1000, bits=16), folder / "trial.myo")
    rows = (f"{at / 1000},{count}" for at, count in enumerate(counts[:, 0]))
    (folder / "trial.csv").write_text("\n".join(["time,ch1", *rows]))
    return folder


@pytest.fixture
def plugged_in(tmp_path, monkeypatch):
    """Boots when it is first looked for."""
    rig = VirtualRig(tmp_path)

    def found():
        if not hasattr(rig, "url"):
            counts = muscle((1, 10), (0.5, 200), (0.5, 10)).astype(np.uint16)
            rig.boot(Settings(), counts=np.repeat(counts[:, np.newaxis], 30, axis=1))
        return [rig.url]

    monkeypatch.setattr(ports, "candidate_ports", found)
    monkeypatch.setattr("myostream.device.install.doctor.candidate_ports", found)
    with rig.stack:
        yield rig


def command_lines(text):
    return [shlex.split(line, comments=True)[1:] for line in re.findall("(?m)^myostream .*", text)]


def check_options(arguments):
    COMMANDS[arguments[0]].make_context(arguments[0], arguments[1:])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, examples, plugged_in, cli, tmp_path, monkeypatch):
    # A walk-through may name only the files that it makes.
    (work := tmp_path / "work").mkdir()
    if page.stem not in WALK_THROUGHS:
        shutil.copytree(examples, work, dirs_exist_ok=True)
    monkeypatch.chdir(work)
    follow(page, plugged_in, cli, monkeypatch)


@pytest.mark.parametrize("name", FIRST_PAGES)
def test_the_first_releases_examples_still_run(
    name, first, examples, plugged_in, cli, tmp_path, monkeypatch
):
    monkeypatch.chdir(shutil.copytree(examples, tmp_path / "work"))
    follow(first.folder / "docs" / f"{name}.md", plugged_in, cli, monkeypatch)


def follow(page, plugged_in, cli, monkeypatch):
    names = {}
    for language, block in re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page.read_text("utf-8")):
        if language == "python" and block.startswith(("# main.py", "# boot.py")):
            Path("main.py").write_text(block)
            assert compile_module(Path("main.py"), "main.py", "armv6m")
        elif language == "python":
            exec(block, names)
        for variable, value in re.findall(r"(?m)^export (\w+)=(\S+)", block * (language == "sh")):
            monkeypatch.setenv(variable, value)
        for arguments in command_lines(block):
            check_options(arguments)
            if language == "sh":
                try:
                    plugged_in.need_repl()
                except Unsupported as reason:
                    pytest.skip(str(reason))
                outcome = cli(*arguments)
                assert outcome.code == 0, (arguments, outcome)


@pytest.mark.parametrize("name", COMMANDS)
def test_every_commands_help_has_an_example_that_parses(name, cli):
    text = " ".join(cli(name, "--help").out.split())
    example = re.search(f"Example: (myostream {name}.*?) (Arguments|Options):", text)
    check_options(command_lines(example[1])[0])


@pytest.mark.parametrize("page", [*PAGES, *PROTOCOL], ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings], anchor
