"""How a model shows itself in Jupyter: a flow diagram and its equations."""

import re
from html import escape
from typing import TYPE_CHECKING

from .flows import Flow, Infection, Progression, Quantity

if TYPE_CHECKING:
    from .model import Model

_HEIGHT, _ROW = 40, 84
_PLAIN, _INFECTS, _SEEN = "#777777", "#D55E00", "#0072B2"


def _places(model: "Model") -> dict[str, tuple[int, int]]:
    """(column, row) of each compartment: one column after the furthest that feeds it."""
    column: dict[str, int] = {}

    def visit(name: str, path: tuple[str, ...]) -> None:
        if name not in path and column.get(name, -1) < len(path):
            column[name] = len(path)
            for flow in model.flows:
                if flow.source == name:
                    visit(flow.target, (*path, name))

    for name in (*model.groups, *model.compartments):
        if name not in column:
            visit(name, ())
    order = model.compartments
    return {
        c: (column[c], sum(column[o] == column[c] for o in order[:i])) for i, c in enumerate(order)
    }


def _words(quantity: Quantity) -> str:
    return quantity.replace("_", " ") if isinstance(quantity, str) else f"{quantity:g}"


def _label(flow: Flow) -> str:
    if isinstance(flow, Infection):
        return "infection"
    period = _words(flow.period) + ("" if isinstance(flow.period, str) else " days")
    return period + ("" if flow.share is None else f" ({_words(flow.share)})")


def diagram(model: "Model") -> str:
    """An SVG flow diagram with a caption."""
    places, infectious = _places(model), {c for f in model.flows for c in getattr(f, "by", ())}
    width = max(48, 10 * max(map(len, model.compartments)) + 16)
    pitch = width + max(24 + 6 * len(_label(flow)) for flow in model.flows)
    parts = []
    x0: float
    x1: float

    def text(x: float, y: float, size: int, words: str) -> None:
        parts.append(
            f'<text x="{x}" y="{y}" font-size="{size}" text-anchor="middle" fill="currentColor">'
            f"{escape(words)}</text>"
        )

    for (source, target), flow in {(f.source, f.target): f for f in model.flows}.items():
        (a, p), (b, q) = places[source], places[target]
        colour = _SEEN if (source, target) in model.observed else _PLAIN
        y0, y1 = 46 + p * _ROW, 46 + q * _ROW
        if b == a + 1 or (b > a and p != q):
            x0, x1 = a * pitch + width + 2, b * pitch
            path = f"M{x0} {y0 + 20} C{x0 + 60} {y0 + 20} {x1 - 60} {y1 + 20} {x1 - 8} {y1 + 20}"
            tip = f"{x1},{y1 + 20} {x1 - 9},{y1 + 15} {x1 - 9},{y1 + 25}"
            text(
                (x0 + x1) / 2, y0 + 12 if p >= q and q == p else max(y0, y1) + 38, 11, _label(flow)
            )
        else:  # an arch over the compartments between
            x0, x1 = a * pitch + width / 2 + 8, b * pitch + width / 2 - 8
            path = f"M{x0} {y0} C{x0} {y0 - 36} {x1} {y1 - 44} {x1} {y1 - 8}"
            tip = f"{x1},{y1} {x1 - 5},{y1 - 9} {x1 + 5},{y1 - 9}"
            text((x0 + x1) / 2, (y0 + y1) / 2 - 35, 11, _label(flow))
        parts.append(f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="2"/>')
        parts.append(f'<polygon points="{tip}" fill="{colour}"/>')
    for name, (column, row) in places.items():
        x = column * pitch + 1
        y = 46 + row * _ROW
        colour = _INFECTS if name in infectious else _PLAIN
        parts.append(
            f'<rect x="{x}" y="{y}" width="{width}" height="{_HEIGHT}" rx="6" fill="{colour}" '
            f'fill-opacity="0.15" stroke="{colour}"/>'
        )
        text(x + width / 2, y + 26, 17, name)
        if (stages := len(model._layout.states[name])) > 1:
            text(x + width / 2, y + _HEIGHT + 13, 11, f"{stages} stages")
    columns, rows = (max(axis) for axis in zip(*places.values(), strict=True))
    size = columns * pitch + width + 3, rows * _ROW + 106
    return (
        f'<div class="mathjax_ignore tex2jax_ignore"><svg xmlns="http://www.w3.org/2000/svg" '
        f'viewBox="0 0 {size[0]} {size[1]}" width="{size[0]}" style="max-width:100%" '
        f'font-family="sans-serif" role="img">{"".join(parts)}</svg>'
        f"<p>{escape(model.name)} model of {model.population:,} people. Orange compartments infect; "
        "the blue flow is counted as cases.</p></div>"
    )


def _symbol(name: Quantity) -> str:
    if not isinstance(name, str):
        return f"{name:g}"
    safe = re.sub(r"[^\w ]|_", " ", name)
    return safe if len(safe) == 1 else rf"\text{{{safe}}}"


def equations(model: "Model") -> str:
    """The ODE in LaTeX, as Markdown. In the stochastic model each term is the rate of an event."""
    layout = model._layout
    names = [
        _symbol(c) + (f"_{{{i + 1}}}" if len(states) > 1 else "")
        for c, states in layout.states.items()
        for i in range(len(states))
    ]
    sides: list[list[str]] = [[] for _ in names]
    for source, target, flow in {
        (t.source, t.target, id(t.flow)): (t.source, t.target, t.flow) for t in layout.terms
    }.values():
        if isinstance(flow, Progression):
            exits, share = layout.exits[flow.source], ""
            if target not in layout.states[flow.source] and any(f.share is not None for f in exits):
                others = " - ".join(_symbol(f.share) for f in exits if f.share is not None)
                share = f"(1 - {others})" if flow.share is None else _symbol(flow.share)
            stages = flow.stages if flow.stages > 1 else ""
            rate = rf"{share}\,\frac{{{stages}{names[source]}}}{{{_symbol(flow.period)}}}"
        else:
            force = " + ".join(
                ("" if weight == 1 else _symbol(weight) + r"\,") + names[k]
                for c, weight in flow.by.items()
                for k in layout.states[c]
            )
            rate = rf"\beta {names[source]}\frac{{{force}}}{{N}}"
        sides[source].append(f"- {rate}")
        sides[target].insert(0, f"+ {rate}")
    lines = [
        rf"\frac{{d{name}}}{{dt}} &= {' '.join(side).removeprefix('+ ')}"
        for name, side in zip(names, sides, strict=True)
    ]
    return "$$\n\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}\n$$"
