"""Spelling out the symbols that a console cannot show."""

import codecs
import io
import re
import sys
import unicodedata

_SPELL = "releaseopt.spell"
# Typer takes a stream called "ascii" for a mistake, and sends it UTF-8. So ours goes by another name.
_SEVEN_BITS = "releaseopt_seven_bits"
_SIGNS = {
    **{"−": "-", "–": "-", "—": "-", "·": "*", "×": "*", "⁄": "/", "±": "+/-", "≈": "~", "≤": "<=", "≥": ">="},
    **{"≠": "!=", "→": "->", "∞": "infinity", "√": "sqrt", "∫": "integral", "€": "EUR", "£": "GBP", "¥": "JPY"},
    **{"′": "'", "‘": "'", "’": "'", "“": '"', "”": '"', "ß": "ss"},
}


def _in_ascii(character: str) -> str:
    if character.isascii() or character in _SIGNS:
        return _SIGNS.get(character, character)
    name = unicodedata.name(character, "")
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", name):
        letter = greek[2].replace("LAMDA", "LAMBDA")
        return letter.lower() if greek[1] == "SMALL" else letter.title()
    if (parts := unicodedata.normalize("NFKD", character)) != character:
        return ("^" if name.startswith("SUPERSCRIPT") else "") + "".join(map(_in_ascii, parts))
    return "" if name.startswith("COMBINING") else character.encode("ascii", "backslashreplace").decode()


def _spell(error: UnicodeError) -> tuple[str | bytes, int]:
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    # A byte of a file's name that the locale could not read goes out as it came in.
    is_byte = "\udc80" <= character <= "\udcff"
    return character.encode("ascii", "surrogateescape") if is_byte else _in_ascii(character), error.start + 1


def _seven_bits(name: str) -> codecs.CodecInfo | None:
    if name != _SEVEN_BITS:
        return None
    same = codecs.lookup("ascii")
    return codecs.CodecInfo(
        same.encode, same.decode, None, None, same.incrementalencoder, same.incrementaldecoder, name
    )


codecs.register_error(_SPELL, _spell)
codecs.register(_seven_bits)


def as_shown(text: str) -> str:
    """Give what standard output will make of a text, so that its width is known."""
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, _SPELL).decode(encoding, "surrogateescape")


def spell_out_symbols() -> None:
    """Spell out the symbols that the terminal lacks, in all that this process prints."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_ascii = codecs.lookup(stream.encoding).name == "ascii"
            stream.reconfigure(encoding=_SEVEN_BITS if is_ascii else None, errors=_SPELL)
