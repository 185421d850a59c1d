import codecs
import os

import pytest

import msr_symbolic as msr
from msr_symbolic.io import text as files

SAMPLE = "Kühler,système\n1,2\n"


@pytest.fixture
def read(tmp_path):
    def read(data, **options):
        (tmp_path / "f").write_bytes(data)
        return files.read_text(tmp_path / "f", **options)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_unicode_encodings_and_line_ends_give_one_text(read, encoding, line_end):
    assert read(SAMPLE.replace("\n", line_end).encode(encoding)) == SAMPLE


def test_accents_are_composed(read):
    assert read("Ku\u0308hler".encode()) == "Kühler"


def test_western_code_page_is_read_with_a_warning(read):
    with pytest.warns(msr.MsrWarning, match="line 1.*Windows-1252"):
        assert read(SAMPLE.encode("cp1252")) == SAMPLE


def test_other_code_pages_must_be_named(read):
    data = "a\nнасос".encode("cp1251")
    with pytest.raises(msr.FileError, match=r"line 2.*ambiguous"):
        read(data)
    assert read(data, encoding="cp1251") == "a\nнасос"
    assert read(b'<?xml version="1.0" encoding="windows-1251"?>' + data).endswith("насос")


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (b"PK\x03\x04...", {}, "workbook"),
        (b"abcdefghijklm\nno\x00pq", {}, "line 2.*zero byte"),
        (codecs.BOM_UTF8 + b"\xff", {}, "not valid utf-8"),
        ("Kühler ".encode() + b"f\xfcr", {}, "ambiguous"),
        (b"a", {"encoding": "klingon"}, "unknown"),
        (b"a", {"encoding": "zlib"}, "unknown"),
    ],
)
def test_what_is_not_text_is_named(read, data, options, message):
    with pytest.raises(msr.FileError, match=message):
        read(data, **options)


def test_missing_and_oversized_files(tmp_path):
    with pytest.raises(msr.FileError, match="no such file"):
        files.read_text(tmp_path / "absent")
    with open(tmp_path / "large", "wb") as file:
        file.truncate(files.MAX_FILE_BYTES + 1)
    with pytest.raises(msr.TooLargeError, match="64 MiB"):
        files.read_text(tmp_path / "large")


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    files.write_text(tmp_path / "f", "old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(msr.FileError, match="no space left"):
        files.write_text(tmp_path / "f", "new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("f", "old")]
