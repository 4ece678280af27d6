import os

import pytest

from aqec_verify.errors import InputError
from aqec_verify.runtime.files import write_atomically, write_csv


def test_a_link_is_followed_and_kept(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "file")
    write_atomically(tmp_path / "link", "text")
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "file").read_text() == "text"


def test_what_is_not_a_file_is_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="not a file"):
        write_atomically(tmp_path / "pipe", "text")
    assert (tmp_path / "pipe").is_fifo()


def test_a_read_only_file_is_not_replaced(tmp_path):
    (tmp_path / "file").touch(0o444)
    with pytest.raises(InputError, match="read-only"):
        write_atomically(tmp_path / "file", "text")


def test_a_name_may_be_as_long_as_the_system_allows(tmp_path):
    write_atomically(tmp_path / ("符" * 80), "text")
    with pytest.raises(InputError, match="too long"):
        write_atomically(tmp_path / ("x" * 300), "text")
    assert len(list(tmp_path.iterdir())) == 1


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    write_csv(tmp_path / "table.csv", ["name", "F"], [["=1+1", -0.5], ["a\rb, γ", None]])
    assert (tmp_path / "table.csv").read_bytes().decode() == 'name,F\n\'=1+1,-0.5\n"a\rb, γ",\n'
