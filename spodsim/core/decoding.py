"""Bytes to text, in the one place that every reader uses."""

import codecs
import re
from pathlib import Path

from spodsim.core.errors import InputError

UNREADABLE = "\ufffd"  # stands for bytes that are not UTF-8
FENCE = re.compile(r"^[^\S\n]*(```|~~~)[`~]*[\w \t]*$", re.MULTILINE)  # Markdown's, pasted with the text

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(field: str, data: bytes) -> str:
    """UTF-8, or UTF-16 or -32 as Windows writes them, with any kind of line end.

    A code page cannot be told from its bytes, so they become UNREADABLE. That is harmless in a
    comment or a title; a reader that meets it in a value raises `not_utf8`.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    head = data[:200]
    if encoding == "utf-8" and head.count(0) > len(head) // 3:  # ASCII in UTF-16 with no mark
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding, "replace" if encoding == "utf-8" else "strict")
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(
            field, f"line {line} is not {encoding.upper()} text; save the file as UTF-8"
        ) from None
    return text.lstrip("\ufeff").rstrip("\x1a\x00").replace("\r\n", "\n").replace("\r", "\n")


def not_utf8(field: str, place: str) -> InputError:
    return InputError(field, f"{place} is not UTF-8 text; save the file as UTF-8")


def read_bytes(field: str, path: str | Path, most: int) -> bytes:
    try:
        with open(path, "rb") as file:
            data = file.read(most + 1)
    except OSError as error:
        raise InputError(field, f"cannot read {path} ({error.strerror}); check the path") from None
    if len(data) > most:
        raise InputError(field, f"{path} is larger than {most:,} bytes; check that it is the right file")
    return data
