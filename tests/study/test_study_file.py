import re
import tomllib
from pathlib import Path

import pytest

from myostream import InputError
from myostream.study.file import Study, read_study_file, scaffold


def read(folder, text, encoding="utf-8"):
    (path := folder / "study.toml").write_text(text, encoding=encoding)
    return read_study_file(path)


def examples():
    """Each commented key of the scaffold, under its table's heading."""
    for line in scaffold().partition("# [[recordings]]")[0].splitlines():
        if line.startswith("["):
            table = line
        elif re.match(r"# \w+ = ", line):
            yield f"{table}\n{line[2:]}\n"


def test_one_command_scaffolds_a_file_that_states_nothing(cli, tmp_path):
    assert cli("study", path := tmp_path / "study.toml").code == 0
    assert read_study_file(path).study() == Study()


def test_the_scaffold_replaces_no_file_unasked(cli, tmp_path):
    (path := tmp_path / "study.toml").write_text("mine")
    assert "--overwrite" in cli("study", path).err
    assert path.read_text() == "mine"
    assert cli("study", tmp_path / "trial.csv", "--overwrite").code == 2


def test_every_example_in_the_scaffold_is_valid_and_changes_something(tmp_path):
    for example in examples():
        needs = 'mains = "notch"' if "mains_hz" in example else ""
        assert read(tmp_path, example + needs).study() != Study(), example


def test_the_manual_names_every_key():
    manual = (Path(__file__).parents[2] / "docs" / "reports.md").read_text(encoding="utf-8")
    for example in examples():
        ((table, keys),) = tomllib.loads(example).items()
        (row,) = (line for line in manual.splitlines() if line.startswith(f"| `[{table}]`"))
        assert f"`{next(iter(keys))}`" in row, example


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[electrode]\nsize = 'x'", "Did you mean electrodes?"),
        ("[amplifier]\ncmrr = 100", "Did you mean cmrr_db?"),
        ("[amplifier]\ngain = 'high'", "amplifier.gain must be a number above zero"),
        ("[amplifier]\ngain = nan", "amplifier.gain must be a number"),
        ("[converter]\nbits = true", "must be a whole number"),
        ("[filter]\nband_hz = [450, 20]", "two rising numbers"),
        ("[filter]\nband_hz = [20, 450]\npreset = 'seniam'", "Keep one"),
        ("[task]\ncontraction = 'fast'", '"isometric", "dynamic"'),
        ("[normalisation]\nto = 'mvc'", "normalisation.trials"),
        ("bursts.options = { rest = 1 }", "No detector has"),
        ("filter = 3", "must be a table"),
        ("[[recordings]]\nlabels = {}", "needs its files"),
        ("[[recordings]]\nfiles = 'a'\nbursts.rest = [0, 1]", "Did you mean rest_s?"),
        ("[task]\ntitle = no quotes", "line 2"),
        ("version = 2", "Update myostream"),
    ],
)
def test_a_mistake_gets_a_message_with_the_remedy(tmp_path, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(tmp_path, text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_a_windows_editor_reads(tmp_path, encoding):
    assert read(tmp_path, "task.title = 'µ'", encoding).study().description.task.title == "µ"


def test_a_block_changes_the_settings_of_its_own_files_only(tmp_path):
    for name in ("a1.csv", "a1.csv.edits.json", "b1.csv"):
        (tmp_path / name).touch()
    text = "filter.order = 2\n[[recordings]]\nfiles = ['a*']\nnormalisation.trials = ['m.csv']"
    file = read(tmp_path, text)
    assert file.recordings() == [tmp_path / "a1.csv"]
    own, other = (file.study(tmp_path / name).settings for name in ("a1.csv", "b1.csv"))
    assert (own.filter.order, own.normalisation.trials) == (2, (tmp_path / "m.csv",))
    assert (other.filter.order, other.normalisation.trials) == (2, ())


def test_a_pattern_that_matches_nothing_is_an_error(tmp_path):
    with pytest.raises(InputError, match="No file matches"):
        read(tmp_path, "[[recordings]]\nfiles = ['*.myo']").recordings()
