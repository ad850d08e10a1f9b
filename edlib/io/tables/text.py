"""From a file's bytes to its text."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from edlib.errors import CaseError, warn
from edlib.io.messages import LIMITS, check_size, quoted

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it begins with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_TURKISH = set("çğıöşüâîûÇĞİÖŞÜÂÎÛ")
_NOT_ICELANDIC = set("çıüşÇİÜ")
_SIGNS = set("\xa0–—‘’“”„«»…€£°²·×±§©®´")
_SHORT_WORDS = set("àèéåøÀÈÉÅØµ")
_REMEDY = 'save the file as UTF-8, or name its code page, as in encoding="cp1250"'


def read_bytes(path: Path) -> bytes:
    """A file's contents, if they are within the size limit."""
    if not path.is_file():
        raise CaseError(f"{path} is missing or is not an ordinary file; check the path.")
    with path.open("rb") as file:
        data = file.read(LIMITS["bytes"] + 1)
    check_size(path, len(data), "bytes")
    return data


def decode(data: bytes, where: object, encoding: str | None) -> str:
    """Read Unicode where the file is Unicode, and otherwise `encoding` or a Windows code page."""
    check_size(where, max(data.count(b"\n"), data.count(b"\r")), "lines")
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if not marked and data[:200].count(0) > len(data[:200]) / 4:
        marked = "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeError:
        text = "\0" if marked or b"\0" in data else _by_code_page(data, where, encoding)
    if "\0" in text:
        raise CaseError(f"{where} is damaged or is not a text file; save it again as UTF-8 text.")
    return text.lstrip("\ufeff").removesuffix("\x1a")


def _by_code_page(data: bytes, where: object, encoding: str | None) -> str:
    if encoding:
        with suppress(UnicodeError, LookupError):
            return data.decode(encoding)
        raise CaseError(f"{where} cannot be read with encoding={encoding!r}; {_REMEDY}.")
    # Windows-1254 has ğ, ı and ş where Windows-1252 has the Icelandic ð, ý and þ.
    turkish, western = data.decode("cp1254", "replace"), data.decode("cp1252", "replace")
    letters = {char for char in set(turkish) if char.isalpha() and not char.isascii()}
    text = turkish if letters <= _TURKISH and set(data).isdisjoint(b"\x8e\x9e") else western
    doubtful = set("ðýþÐÝÞ�")
    for number, line in enumerate(text.splitlines(), 1):
        for word in [] if line.isascii() else re.findall(r"[A-Za-z\x80-\uffff]+", line):
            foreign = {char for char in word if not char.isascii()} - _SIGNS
            # Cyrillic or Greek, read as Western, gives words made of accented letters alone.
            latin = re.search("[A-Za-z]", word) or foreign <= _TURKISH or word in _SHORT_WORDS
            if foreign & doubtful or not latin or not all(map(str.isalpha, foreign)):
                raise CaseError(
                    f"{where}, row {number}: the file is not Unicode, and {quoted(word)} does not "
                    f"show which code page it is in; {_REMEDY}."
                )
    if text != western and letters.isdisjoint(_NOT_ICELANDIC):
        warn(
            f"{where} was read as Turkish (cp1254), though it could be Icelandic (cp1252). "
            "Give encoding= to settle it."
        )
    return text
