"""Print to a terminal whose encoding lacks some letters."""

import codecs
import io
import sys
import unicodedata

_HANDLER = "epilit.nearest"
_STROKED = str.maketrans("ŁłĐđØøı–—‘’“”−", "LlDdOoi--''\"\"-")  # these do not decompose


def _nearest(error: UnicodeError) -> tuple[str, int]:
    """A letter without its accent, or else its code, so that names can still be told apart."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    letter = error.object[error.start]
    bare = unicodedata.normalize("NFKD", letter.translate(_STROKED)).encode("ascii", "ignore")
    return (bare or letter.encode("ascii", "backslashreplace")).decode(), error.start + 1


def print_any_name() -> None:
    """From now on, no text makes printing fail."""
    codecs.register_error(_HANDLER, _nearest)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def can_print(text: str) -> bool:
    """Whether the terminal has these characters."""
    try:
        text.encode(sys.stdout.encoding or "ascii")
    except UnicodeEncodeError:
        return False
    return True
