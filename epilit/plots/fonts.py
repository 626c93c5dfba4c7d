"""Find a font for users' names that matplotlib's own font cannot draw."""

import warnings
from contextlib import suppress
from functools import cache

from matplotlib import font_manager, ft2font
from matplotlib.figure import Figure
from matplotlib.text import Text

from ..support.errors import DataWarning, warn


@cache
def _letters_of(path: str) -> frozenset[int]:
    try:
        return frozenset(ft2font.FT2Font(path).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()


@cache
def _family_with(letters: frozenset[int]) -> str | None:
    """An installed family that has these letters, even one newer than matplotlib's list."""
    known = {font.fname for font in font_manager.fontManager.ttflist}
    paths = known.union(font_manager.findSystemFonts())
    plain_first = sorted(paths, key=lambda path: ("Sans" not in path, "Regular" not in path, path))
    for path in plain_first:
        if "lastresort" not in path.lower() and letters <= _letters_of(path):
            with suppress(OSError, RuntimeError, NotImplementedError):  # such as a bitmap font
                if path not in known:
                    font_manager.fontManager.addfont(path)
                return ft2font.FT2Font(path).family_name
    return None


@cache
def _say_once() -> None:
    warn(
        "epilit: no installed font has all the letters of a name, so figures show boxes for them; "
        "install a Noto font for its script, such as Noto Sans CJK (the package fonts-noto-cjk on Debian)",
        DataWarning,
    )


def _lacking(text: Text) -> frozenset[int]:
    letters = {ord(letter) for letter in text.get_text() if letter.isprintable()}
    for family in text.get_fontfamily():
        properties = text.get_fontproperties().copy()
        properties.set_family(family)
        letters -= _letters_of(str(font_manager.findfont(properties)))
    return frozenset(letters)


def supply(figure: Figure) -> None:
    """Give each text of a figure a font that has its letters, or say once that there is none."""
    for text in figure.findobj(Text):
        if text.get_text().isascii() or not (letters := _lacking(text)):
            continue
        if family := _family_with(letters):
            text.set_fontfamily([*text.get_fontfamily(), family])
        else:
            _say_once()
            codes = "|".join(map(str, sorted(letters)))
            warnings.filterwarnings("ignore", message=f"Glyph ({codes}) ")  # one for each letter
