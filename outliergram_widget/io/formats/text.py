"""Bytes in any encoding as UTF-8 with plain line ends."""

import re


def as_utf8(content: bytes | str, encoding: str | None) -> bytes:
    """The content as UTF-8 in which each line ends with a line feed. Binary content raises."""
    if isinstance(content, bytes) and not (encoding == "utf-8" and content.isascii()):
        try:
            content = content.decode(encoding) if encoding else _decode_mixed_utf8(content)
        except (UnicodeError, LookupError) as error:
            raise ValueError(
                f"The file is not text in {encoding}. Try another encoding."
            ) from error
    text = content.encode(errors="replace") if isinstance(content, str) else content
    if is_binary(text[:2000].rstrip(b"\x00")):
        raise ValueError(
            "This is not a CSV, Excel, Parquet, NumPy, MATLAB or NetCDF file. Save it as one."
        )
    text = text.removeprefix(b"\xef\xbb\xbf").rstrip(b"\x1a").replace(b"\x00", b"")
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n")  # and once more, since some programs write CR CR LF
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in text else text
    return text if text.endswith(b"\n") else text + b"\n"


def is_binary(head: bytes) -> bool:
    """Whether the first bytes of a file hold control characters that text does not have."""
    return len(re.findall(rb"[\x00-\x08\x0e-\x19]", head)) > 1


def _decode_mixed_utf8(content: bytes) -> str:
    """The content decoded as UTF-8, with any invalid bytes read as Windows-1252."""
    text = content.decode("utf-8", errors="surrogateescape")
    return text.translate({0xDC00 + k: bytes([k]).decode("cp1252", "replace") for k in range(256)})
