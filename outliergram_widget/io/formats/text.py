"""Bytes in any encoding as UTF-8 with plain line ends."""

import re


def as_utf8(content: bytes | str, encoding: str | None) -> bytes:
    if isinstance(content, bytes) and not (encoding == "utf-8" and content.isascii()):
        try:
            content = content.decode(encoding) if encoding else _mended(content)
        except (UnicodeError, LookupError) as error:
            raise ValueError(
                f"The file is not text in {encoding}. Try another encoding."
            ) from error
    text = content.encode(errors="replace") if isinstance(content, str) else content
    if is_binary(text[:2000].rstrip(b"\x00")):
        raise ValueError(
            "This is not a CSV, TSV, Excel, Parquet, NumPy or NetCDF file. Save it as one of those."
        )
    text = text.removeprefix(b"\xef\xbb\xbf").rstrip(b"\x1a").replace(b"\x00", b"")
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n")
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in text else text
    return text if text.endswith(b"\n") else text + b"\n"


def is_binary(head: bytes) -> bool:
    return len(re.findall(rb"[\x00-\x08\x0e-\x19]", head)) > 1


def _mended(content: bytes) -> str:
    """UTF-8 in which a few letters were pasted from a Western code page."""
    text = content.decode("utf-8", errors="surrogateescape")
    return text.translate({0xDC00 + k: bytes([k]).decode("cp1252", "replace") for k in range(256)})
