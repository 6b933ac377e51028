"""Turn a text file's bytes into text."""

import codecs
import re

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # ahead of UTF-16, whose mark it begins with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950"]
_SAMPLE_BYTES = 2**16
_BINARY = re.compile("[\x01-\x08\x0e-\x19]")


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """Return the text of `data`, with every line ending a line feed."""
    encoding = encoding or _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"--encoding: {encoding!r} is unknown. Try utf-8 or cp1252.") from None
    except UnicodeDecodeError as error:
        if encoding:
            row = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise ValueError(
                f"Row {row} is not valid {encoding}. Name the file's encoding with --encoding."
            ) from None
        text = _decode_legacy(data, notes)
    if _BINARY.search(text, 0, _SAMPLE_BYTES):
        raise ValueError(
            "The file is not text, xlsx, xls, ods or Parquet. "
            "Save it as one of these, or name its encoding with --encoding."
        )
    text = text.removeprefix("\ufeff").rstrip("\x1a")
    return re.sub("\r\r\n|\r\n?", "\n", text) if "\r" in text else text


def _marked_encoding(data: bytes) -> str | None:
    """Return UTF-16 or UTF-32 if a byte order mark, or a NUL in every other byte, shows it."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:_SAMPLE_BYTES]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_legacy(data: bytes, notes: list[str]) -> str:
    """Decode what is not valid UTF-8, and note what was assumed."""
    head = data[:_SAMPLE_BYTES].decode("utf-8", "replace")
    broken = head.count("\ufffd")
    if len(head) - len(head.encode("ascii", "ignore")) > 3 * broken:
        notes.append("The file is UTF-8 with stray bytes, which were read as cp1252.")
        return re.sub(
            "[\udc80-\udcff]",
            lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"),
            data.decode("utf-8", "surrogateescape"),
        )
    encoding = "cp1252"
    # Western text has its accents one or two at a time, and a detector often misjudges it.
    if re.search(rb"[\x80-\xff]{3}", data[:_SAMPLE_BYTES]):
        from charset_normalizer import from_bytes

        words = re.findall(rb"[\x80-\xff][@-\xff]*", data[:_SAMPLE_BYTES])
        if best := from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES).best():
            encoding = best.encoding
    notes.append(f"The file is not UTF-8 and was read as {encoding}; --encoding names another.")
    # Escapes keep two labels apart even if neither can be decoded.
    return data.decode(encoding, "backslashreplace")
