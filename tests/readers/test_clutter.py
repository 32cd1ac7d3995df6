import pytest

from dsp.errors import UnusableInputError
from warehouse.readers.clutter import list_files

CLUTTER = """
    .DS_Store ._a.edf Thumbs.db desktop.ini README readme.txt sub/Read_Me.md LICENSE.txt SHA256SUMS.txt
    MD5SUMS checksums.csv a.edf.md5 a.edf.sha256 ~$manifest.xlsx .~lock.manifest.csv# run.lock a.csv~
    c.edf.part c.edf.crdownload d.edf d.edf.aria2 e.edf.download/e.edf __MACOSX/a.edf .git/x.txt RECORDS
"""
DATA = ["B.EDF", "a.edf", "changes_01.txt", "lock.csv", "sha.txt", "sha01.txt", "sub/día 1/part.txt"]


def test_clutter_is_left_out_and_data_is_not(write, tmp_path):
    for name in CLUTTER.split() + DATA:
        write("1", name)
    assert list_files(tmp_path) == DATA


def test_links_are_followed_once_and_loops_end(write, tmp_path):
    for name in ("cohort/z/real/a.edf", "disk/b.edf", "unrelated.edf"):
        write("1", name)
    cohort = tmp_path / "cohort"
    links = {"alias": "z/real", "z/up": "..", "out": "..", "self": "self", "dead": "no", "more": "../disk"}
    for name, target in links.items():
        (cohort / name).symlink_to(target)
    assert list_files(cohort) == ["more/b.edf", "z/real/a.edf"]


def test_an_absent_folder_does_not_pass_for_an_empty_one(tmp_path):
    with pytest.raises(UnusableInputError, match="unplugged is not a folder"):
        list_files(tmp_path / "unplugged")
