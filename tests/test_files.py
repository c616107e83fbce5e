import errno
import os
from concurrent.futures import ThreadPoolExecutor

import filelock
import pytest

from tomolib import InputError
from tomolib._files import atomic_file, csv_safe, output_folder, write_text


def publish(out, files, **options):
    with output_folder(out, **options) as stage:
        for name, text in files.items():
            write_text(stage / name, text)


def contents(out):
    files = (path for path in out.rglob("[!.]*") if path.is_file())
    return {path.relative_to(out).as_posix(): path.read_text(encoding="utf-8") for path in files}


def test_a_file_is_written_whole_or_not_at_all(tmp_path):
    path = tmp_path / "a.csv"
    write_text(path, "old")
    with pytest.raises(InputError, match="exists"):
        write_text(path, "new")
    with pytest.raises(ZeroDivisionError), atomic_file(path, overwrite=True) as draft:
        draft.write_text("half", encoding="utf-8")
        raise ZeroDivisionError
    assert [p.read_text(encoding="utf-8") for p in tmp_path.iterdir()] == ["old"]


def test_runs_that_save_to_one_folder_take_turns(tmp_path):
    def count(_):
        with output_folder(tmp_path) as stage:
            text = str(int((tmp_path / "a").read_text(encoding="utf-8")) + 1)
            for name in "ab":
                write_text(stage / name, text)

    publish(tmp_path, {"a": "0", "b": "0"})
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(count, range(30)))
    assert contents(tmp_path) == {"a": "30", "b": "30"}
    assert sorted(path.name for path in tmp_path.iterdir()) == [".tomolib-files", "a", "b"]


def test_a_disk_that_cannot_lock_is_still_written(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(filelock.FileLock, "acquire", refuse)
    publish(tmp_path, {"a": "1"})
    assert contents(tmp_path) == {"a": "1"}


def test_a_failure_leaves_no_folder(tmp_path):
    with pytest.raises(ZeroDivisionError), output_folder(tmp_path / "out") as stage:
        write_text(stage / "a", "1")
        raise ZeroDivisionError
    assert not list(tmp_path.iterdir())


def test_only_our_unedited_files_are_replaced_or_removed(tmp_path):
    publish(tmp_path, {"a": "1", "html/old": "1", "html/edited": "1"})
    for name in ("html/edited", "theirs"):
        write_text(tmp_path / name, "mine", overwrite=True)
    publish(tmp_path, {"a": "2", "html/new": "2"}, replaces=["html"])
    kept = {"a": "2", "html/new": "2", "html/edited": "mine", "theirs": "mine"}
    assert contents(tmp_path) == kept
    for name in ("html/edited", "theirs"):
        with pytest.raises(InputError, match="overwrite=True"):
            publish(tmp_path, {"a": "3", name: "3"})
    assert contents(tmp_path) == kept
    publish(tmp_path, {"theirs": "3"}, overwrite=True)
    assert contents(tmp_path)["theirs"] == "3"


def test_an_interruption_while_files_move_blocks_no_later_run(tmp_path, monkeypatch):
    publish(tmp_path, {"a": "1", "b": "1"})
    replace = os.replace

    def interrupted(source, target):
        if target == tmp_path / "b":
            raise KeyboardInterrupt
        replace(source, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(os, "replace", interrupted)
        publish(tmp_path, {"a": "2", "b": "2"})
    assert contents(tmp_path) == {"a": "1", "b": "1"}
    publish(tmp_path, {"a": "3", "b": "3"})
    assert contents(tmp_path) == {"a": "3", "b": "3"}


@pytest.mark.parametrize("out", ["file", "file/below"])
def test_a_file_in_the_folders_place_is_named(tmp_path, out):
    write_text(tmp_path / "file", "mine")
    with pytest.raises(InputError, match="is not a folder"):
        publish(tmp_path / out, {"a": "1"}, overwrite=True)


def test_text_stays_text_in_a_spreadsheet():
    cells = ["=A1", "@x", "-a", "-1.5e3", "gcv", ""]
    assert list(map(csv_safe, cells)) == ["'=A1", "'@x", "'-a", "-1.5e3", "gcv", ""]
