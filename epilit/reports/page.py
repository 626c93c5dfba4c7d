"""Pieces of a report, as HTML in which users' text stays text."""

import math
from html import escape
from typing import Any

import pandas as pd

_BOX = "border-left:4px solid #D55E00;background:rgba(213,94,0,0.08);padding:0.5em 1em;margin:1em 0"
_CSS = """
body{font:16px/1.55 system-ui,sans-serif;color:#222;background:#fff;max-width:55rem;margin:2rem auto;padding:0 1rem}
h1{font-size:1.8rem;line-height:1.2;margin-bottom:.2rem}h2{margin-top:2.2rem;border-bottom:1px solid #ddd}
img,svg{max-width:100%;height:auto}li{margin:.35rem 0}.anchor-link{display:none}
table{border-collapse:collapse;margin:1rem 0;font-size:.88rem;font-variant-numeric:tabular-nums}
th,td{padding:.25rem .7rem;border-bottom:1px solid #e3e3e3;vertical-align:top}
th{border-bottom:2px solid #bbb}code,pre{white-space:pre-wrap;overflow-wrap:anywhere}
.input pre{background:#f5f5f5;padding:.6rem .8rem;border-radius:4px}pre{font-size:.82rem}
.k,.kn,.ow,.kc{color:#0072B2}.c1,.sd{color:#666}.s2,.s1,.sa,.si{color:#A04500}
math[display=block]{margin:.8em 0;overflow-x:auto;overflow-y:hidden;padding:.3em 0}mtd{padding:.25em .1em;text-align:left;text-align:-webkit-left}summary{cursor:pointer;color:#0072B2}
.output_html{overflow-x:auto}table{border:0}td,th{border-left:0;border-right:0;border-top:0}nav{margin:1rem 0}
"""  # noqa: E501


class Html(str):
    """Markup that is safe to show. Any other string is escaped on its way into a piece."""

    def _repr_html_(self) -> str:
        return f'<div class="mathjax_ignore tex2jax_ignore">{self}</div>'

    def __repr__(self) -> str:
        return "<part of the report>"


def join(*parts: Any) -> Html:
    """One piece after another."""
    return Html(
        "".join(
            p if isinstance(p, Html) else escape(str(p)).replace("$", "<span>$</span>")
            for p in parts
        )
    )


def tag(name: str, *parts: Any, style: str = "") -> Html:
    """An element around some pieces."""
    opening = f'{name} style="{style}"' if style else name
    return Html(f"<{opening}>{join(*parts)}</{name}>")


def bullets(items: Any) -> Html:
    """A list; an item that is a pair has its first part in bold."""
    return tag(
        "ul",
        *(
            tag("li", tag("b", i[0]), " ", i[1]) if isinstance(i, tuple) else tag("li", i)
            for i in items
        ),
    )


def caution(messages: list[str]) -> Html:
    """A box for each warning."""
    return join(*(tag("div", tag("b", "Caution: "), text, ".", style=_BOX) for text in messages))


def lead(text: str) -> Html:
    """The answer, at the top of a report."""
    return tag("p", text, style="font-size:1.25em;font-weight:600")


def table(rows: list[dict[str, Any]], right: bool = False) -> Html:
    """A table of text, with a column for each key."""
    style = f"text-align:{'right' if right else 'left'}"
    head = tag("tr", *(tag("th", key, style=style) for key in rows[0]))
    body = [tag("tr", *(tag("td", cell, style=style) for cell in row.values())) for row in rows]
    return tag(
        "div", tag("table", tag("thead", head), tag("tbody", *body)), style="overflow-x:auto"
    )


def document(title: str, body: str) -> str:
    """A page that stands alone: it loads nothing and runs nothing."""
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(title)}</title><style>{_CSS}</style></head>\n<body>{body}</body></html>\n"
    )


def number(value: float, digits: int = 3) -> str:
    """Rounded to what an estimate can mean, and written in full."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    places = digits - 1 - math.floor(math.log10(abs(value)))
    text = f"{round(value, places):,.{max(places, 0)}f}"
    return text if places <= 0 or value % 1 else f"{value:,.0f}"


def people(value: float) -> str:
    """A number of people."""
    return number(round(value), 3 if value < 1000 else 2)


def ratio(value: float) -> str:
    """A reproduction number."""
    return f"{value:.2f}"


def percent(value: float) -> str:
    """A share."""
    return number(100 * value, 2) + "%"


def chance(value: float) -> str:
    """A probability from a simulation, which is never certain."""
    return "over 99%" if value > 0.99 else "under 1%" if value < 0.01 else f"{value:.0%}"


def day(label: Any) -> str:
    """A date or a day number."""
    return f"{label.day} {label:%b %Y}" if isinstance(label, pd.Timestamp) else f"day {label:g}"
