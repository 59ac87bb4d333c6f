"""Text files in whatever encoding they were saved."""

import codecs
import warnings
from pathlib import Path

from releaseopt.data.errors import InputError

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk", "cp949", "cp950"]
_BLOCK = 1 << 20


def require_file(path: Path, most_bytes: int) -> None:
    if not path.is_file():
        cause = "is not a file" if path.exists() else "does not exist"
        raise InputError(f"{path} {cause}. Check the path.")
    if path.stat().st_size > most_bytes:
        raise InputError(f"{path} is larger than the limit of {most_bytes >> 20:,} MiB for such a file.")


def _first_undecodable_block(path: Path, encoding: str) -> bytes | None:
    decoder = codecs.getincrementaldecoder(encoding)()
    with path.open("rb") as file:
        while True:
            block = file.read(_BLOCK)
            try:
                decoder.decode(block, final=len(block) < _BLOCK)
            except UnicodeError:
                return block
            if len(block) < _BLOCK:
                return None


def _refuse_damaged_utf8(path: Path, block: bytes) -> None:
    """Text in a code page is seldom valid UTF-8 by chance, so a block that mostly is has a stray byte."""
    text = block.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    if sum(not letter.isascii() for letter in text) - broken <= 3 * broken:
        return
    with path.open(encoding="utf-8", errors="replace") as file:
        line = next(number for number, content in enumerate(file, 1) if "\ufffd" in content)
    raise InputError(
        f"{path}, line {line}: a byte is not UTF-8, though the rest is. Retype the line, or give --encoding."
    )


def _code_page(block: bytes) -> str:
    # Western text has lone accented letters. Detectors guess badly on so little, so they only get the rest.
    sample = b"\n".join(line for line in block.splitlines() if not line.isascii())[:20_000]
    in_runs = sum(min(sample[i : i + 3]) > 127 for i in range(len(sample) - 2))
    if in_runs * 5 <= sum(byte > 127 for byte in sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def find_encoding(path: Path, stated: str | None = None) -> str:
    """The encoding that the file marks, else the stated one, else UTF-8, else the likeliest code page."""
    with path.open("rb") as file:
        head = file.read(4096)
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), stated)
    if encoding is None and head.count(0) * 4 > len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if encoding is None:
        block = _first_undecodable_block(path, "utf-8")
        if block is None:
            return "utf-8"
        _refuse_damaged_utf8(path, block)
        encoding = _code_page(block)
        warnings.warn(
            f"{path} is not UTF-8, and was read as {encoding}. If its text looks wrong, save it as UTF-8 "
            "or, for a table, give --encoding.",
            UnicodeWarning,
            stacklevel=1,
        )
    try:
        b"x".decode(encoding, "ignore")
    except LookupError:
        raise InputError(f"{encoding!r} is not an encoding. Try utf-8, utf-16 or cp1252.") from None
    if _first_undecodable_block(path, encoding) is not None:
        raise InputError(f"{path} is not text in {encoding}. Save it as UTF-8.")
    return encoding
