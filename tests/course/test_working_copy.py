import json

import pytest
from click.testing import CliRunner

from adjustlib import InputError
from adjustlib.cli import main
from adjustlib.course import server
from adjustlib.course.working_copy import RECORD, Changes, update

NAME = "notebooks/one.ipynb"


def write(folder, *sources, output="", name=NAME):
    cells = [{"cell_type": "code", "source": text, "outputs": [output]} for text in sources]
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text(json.dumps({"cells": cells}))
    return (folder / name).read_bytes()


@pytest.fixture
def folders(tmp_path):
    copy, source = tmp_path / "mein Übungsheft", tmp_path / "project"
    write(source, "a = 1\nb = 2")
    write(source, "old", name="notebooks/.ipynb_checkpoints/one-checkpoint.ipynb")
    assert update(copy, source) == Changes(added=[NAME])
    return copy, source


def test_what_is_new_is_added_and_the_students_own_files_stay(folders):
    copy, source = folders
    own = write(copy, "mine", name="notebooks/notes.ipynb")
    write(source, "new", name="exercises/two.ipynb")
    assert update(copy, source) == Changes(added=["exercises/two.ipynb"])
    assert (copy / "notebooks/notes.ipynb").read_bytes() == own


def test_a_notebook_that_was_only_run_is_refreshed_when_there_is_a_newer_one(folders):
    copy, source = folders
    run = write(copy, ["a = 1\n", "b = 2"], "", output="3")
    assert update(copy, source) == Changes() and (copy / NAME).read_bytes() == run
    newer = write(source, "a = 2")
    assert update(copy, source) == Changes(refreshed=[NAME])
    assert (copy / NAME).read_bytes() == newer


@pytest.mark.parametrize("record", [None, b"", b"[1]", b'{"format": 1, "files": 3}', b"\xff\xfe"])
def test_an_edit_is_never_overwritten_whatever_became_of_the_record(folders, record):
    copy, source = folders
    edited = write(copy, "a = 1\nb = 2", "my answer")
    if record is not None:
        (copy / RECORD).write_bytes(record)
    for version in ("a = 2", "a = 3"):
        write(source, version)
        assert update(copy, source) == Changes(kept=[NAME])
        assert (copy / NAME).read_bytes() == edited


def test_a_damaged_notebook_and_an_edited_data_file_stay(folders):
    copy, source = folders
    (source / "notebooks/points.csv").write_text("1")
    update(copy, source)
    for name in (NAME, "notebooks/points.csv"):
        (copy / name).write_text('{"cells": [half')
        (source / name).write_text("2")
    assert update(copy, source) == Changes(kept=[NAME, "notebooks/points.csv"])
    assert (copy / NAME).read_text() == '{"cells": [half'


def test_renaming_an_edited_notebook_brings_the_original_back(folders):
    copy, source = folders
    write(copy, "mine")
    (copy / NAME).rename(copy / "notebooks/mine.ipynb")
    assert update(copy, source) == Changes(added=[NAME])


def test_the_originals_and_a_newer_copy_are_refused(folders):
    copy, source = folders
    for folder in (source, source / "notebooks" / "inside"):
        with pytest.raises(InputError, match="holds the originals"):
            update(folder, source)
    (copy / RECORD).write_text('{"format": 2}')
    with pytest.raises(InputError, match="newer workbook"):
        update(copy, source)


def test_the_command_copies_and_passes_options_on(tmp_path, monkeypatch):
    served = []
    monkeypatch.setattr(server, "serve", lambda *arguments: served.append(arguments))
    monkeypatch.chdir(tmp_path)
    assert CliRunner().invoke(main, ["lab", "a b", "--copy-only"]).exit_code == 0
    assert (tmp_path / "a b" / server.START_PAGE).exists() and not served
    CliRunner().invoke(main, ["lab", "--port", "9000", "--no-browser"])
    folder, arguments = served[0]
    assert (folder.name, arguments) == ("my_workbook", ("--port", "9000", "--no-browser"))


def test_a_folder_that_cannot_be_made_gets_a_sentence(tmp_path):
    (tmp_path / "file").touch()
    result = CliRunner().invoke(main, ["lab", str(tmp_path / "file"), "--copy-only"])
    assert result.exit_code == 1 and "cannot be written" in result.output


def test_the_users_options_replace_ours(tmp_path):
    assert "--ServerApp.ip=127.0.0.1" in server.options(tmp_path, [])
    options = server.options(tmp_path, ["--ip", "localhost"])
    assert [option for option in options if "ip" in option.split("=")[0]] == ["--ip"]
