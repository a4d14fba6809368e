"""Turns bytes into text, whichever common encoding they are in."""

import codecs
import re
from collections.abc import Iterable

from sim.common.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (b"\x84\x31\x95\x33", "gb18030"),
)
_WESTERN = ("cp1252", "cp1250", "cp1254", "cp1257", "mac_roman", "cp850")
_OTHERS = ("gb18030", "cp932", "cp949", "cp950", "cp1251", "cp1253", "cp1255", "cp1256", "cp874")
MIXED = "utf-8 with stray cp1252"


def decode_text(raw: bytes, name: str, encoding: str | None = None) -> str:
    """The text of the file called `name`, without a byte-order mark."""
    return decode(raw, name, encoding)[0]


def decode(
    raw: bytes, name: str, encoding: str | None = None, words: Iterable[str] = ()
) -> tuple[str, str | None]:
    """The text, and its encoding if that had to be inferred.

    `words` that the file is likely to hold, such as station names, tell code pages apart.
    """
    marked = next((page for mark, page in _MARKS if raw.startswith(mark)), None)
    if raw.startswith(codecs.BOM_UTF8):
        raw, encoding = raw[3:], None
    if known := marked or encoding or _unmarked_utf16(raw):
        return _strictly(raw, name, known), None
    if b"\0" in raw.rstrip(b"\0")[:4096]:
        raise InputError(f"{name}: not a text file. Save it as CSV in UTF-8.")
    try:
        return raw.decode().lstrip("\ufeff"), None
    except UnicodeDecodeError:
        page = _infer(raw, name, words)
    return (_mixed(raw) if page == MIXED else _strictly(raw, name, page)), page


def _strictly(raw: bytes, name: str, encoding: str) -> str:
    try:
        return raw.decode(encoding).lstrip("\ufeff")
    except LookupError:
        raise InputError(
            f'{name}: there is no encoding "{encoding}". Use a name like "utf-8", "gb18030" or '
            '"cp1252".'
        ) from None
    except UnicodeError as error:
        line = raw.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{name}, line {line}: not {encoding} text. Save the file as UTF-8."
        ) from None


def _unmarked_utf16(raw: bytes) -> str | None:
    even, odd = raw[:4096:2].count(0), raw[1:4096:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + min(len(raw), 4096) // 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _mixed(raw: bytes) -> str:
    return re.sub(
        "[\udc80-\udcff]",
        lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"),
        raw.decode("utf-8", "surrogateescape"),
    )


def _infer(raw: bytes, name: str, words: Iterable[str]) -> str:
    sample = _telling_lines(raw)
    readings = {}
    for page in (*_WESTERN, *_OTHERS):
        try:
            readings[page] = sample.decode(page)
        except UnicodeDecodeError:
            continue
    loose = sample.decode("utf-8", "replace")
    strays = loose.count("\ufffd")
    if sum(c > "\x7f" for c in loose) >= 2 * strays:
        readings = {MIXED: _mixed(sample)} | readings

    telling = {word.casefold() for word in words if not word.isascii()}
    folded = {page: text.casefold() for page, text in readings.items()}
    hits = {page: sum(word in text for word in telling) for page, text in folded.items()}
    best = max(hits, key=hits.__getitem__)
    if hits[best] or best == MIXED:
        return best
    # Accents stand alone among plain letters; other scripts come in runs.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if "cp1252" in readings and _looks_western(readings["cp1252"], runs):
        return "cp1252"
    if _looks_chinese(readings.get("gb18030", "")):
        return "gb18030"

    from charset_normalizer import from_bytes  # slow to load, and seldom needed

    guess = from_bytes(sample, cp_isolation=[p for p in readings if p != MIXED]).best()
    if guess is None:
        raise InputError(f"{name}: its encoding cannot be told. Save the file as UTF-8.")
    return guess.encoding


def _telling_lines(raw: bytes) -> bytes:
    """Up to 500 different lines that are not plain ASCII."""
    lines: dict[bytes, None] = {}
    high, at = re.compile(rb"[\x80-\xff][^\r\n]{0,5000}"), 0
    for _ in range(5000):
        if len(lines) == 500 or not (found := high.search(raw, at)):
            break
        lead = raw[max(at, found.start() - 200) : found.start()]
        lines[re.split(rb"[\r\n]", lead)[-1] + found[0]] = None
        at = found.end()
    return b"\n".join(lines)


def _looks_western(text: str, runs: list[bytes]) -> bool:
    usual = sum(c.isalpha() or c in "\xa0’‘“”–—€°ºª·«»" for c in text if c > "\x7f")
    alone = sum(len(run) == 1 for run in runs)
    return alone >= 0.6 * len(runs) and usual >= 0.9 * sum(map(len, runs))


def _looks_chinese(text: str) -> bool:
    """Chinese keeps to GB 2312's common characters. Korean misread as it only reaches row 40."""
    leads = [c.encode("gb2312", "replace")[0] for c in text if c >= "\u3400"]
    common = sum(0xA1 <= lead <= 0xA3 or 0xB0 <= lead <= 0xD7 for lead in leads)
    korean = len(set(leads)) > 8 and sum(lead > 0xC8 for lead in leads) < 0.03 * len(leads)
    return bool(leads) and common >= 0.85 * len(leads) and not korean
