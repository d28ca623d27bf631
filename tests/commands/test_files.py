import errno

import pytest

from omloop import InputError
from omloop.files import atomic_path, remove_unfinished, require_writable, write_text


def test_a_full_disk_leaves_the_old_file_and_nothing_else(tmp_path):
    target = tmp_path / "plan.xlsx"
    target.write_text("old")
    with pytest.raises(InputError, match=r"plan\.xlsx.*No space"), atomic_path(target) as temporary:
        assert temporary.suffix == ".xlsx"
        temporary.write_text("half of the n")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_folders_are_made_and_the_file_is_replaced(tmp_path):
    target = tmp_path / "a" / "b" / "file.txt"
    write_text(target, "one")
    write_text(target, "twee ë")
    assert [path.read_text(encoding="utf-8") for path in target.parent.iterdir()] == ["twee ë"]


def test_an_abandoned_writer_leaves_nothing(tmp_path):
    (tmp_path / "mine.txt").touch()
    with pytest.raises(KeyboardInterrupt), atomic_path(tmp_path / "report.html") as temporary:
        temporary.touch()
        remove_unfinished(tmp_path)
        assert [path.name for path in tmp_path.iterdir()] == ["mine.txt"]
        raise KeyboardInterrupt


def test_asking_for_a_folder_makes_none_and_finds_what_is_in_the_way(tmp_path):
    require_writable(tmp_path / "new" / "plan")
    assert not list(tmp_path.iterdir())
    (tmp_path / "file").touch()
    (tmp_path / "schedule.json").mkdir()
    with pytest.raises(InputError, match="is a file"):
        require_writable(tmp_path / "file" / "plan")
    with pytest.raises(InputError, match="is a folder"):
        require_writable(tmp_path, "schedule.json")
