import io
import warnings

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

import epilit as el
from epilit.plots import fonts

NAME = "\U0002a6d5\U0002a6d4"  # Chinese characters so rare that common fonts lack them


@pytest.fixture
def installed(monkeypatch):
    """The fonts of the system, which are none at first."""
    paths = []
    own = [font for font in font_manager.fontManager.ttflist if "mpl-data" in font.fname]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: paths)
    fonts._family_with.cache_clear()
    fonts._say_once.cache_clear()
    return paths


def draw_twice():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for _ in range(2):
            figure = el.Counts([1, 2, 3], name=NAME).plot()
            figure.savefig(io.BytesIO())
    return figure, [str(warning.message) for warning in caught]


def test_a_font_that_has_the_letters_is_used(installed, tmp_path):
    builder = FontBuilder(1000, isTTF=True)
    builder.setupGlyphOrder([".notdef", "letter"])
    builder.setupCharacterMap({ord(letter): "letter" for letter in NAME})
    builder.setupGlyf({name: TTGlyphPen(None).glyph() for name in (".notdef", "letter")})
    builder.setupHorizontalMetrics({".notdef": (500, 0), "letter": (500, 0)})
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Rare", "styleName": "Regular"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(tmp_path / "rare.ttf")
    installed.append(str(tmp_path / "rare.ttf"))
    figure, messages = draw_twice()
    assert figure.axes[0].yaxis.label.get_fontfamily()[-1] == "Rare" and not messages


def test_without_one_it_is_said_once_how_to_get_one(installed):
    _, [message] = draw_twice()
    assert "Noto Sans CJK" in message
