"""An executed notebook as a page that stands alone, with its equations as MathML."""

import re
from html import unescape
from typing import Any

from latex2mathml.converter import convert
from nbconvert import HTMLExporter
from nbconvert.filters import markdown2html_mistune

from . import page

_CODE = re.compile(r"(<pre.*?</pre>|<code.*?</code>)", re.DOTALL)


def _mathml(found: re.Match[str]) -> str:
    latex = unescape(found[1] or found[2]).replace("{aligned}", "{align*}")
    return convert(latex, display="block" if found[1] else "inline")


def _markdown(source: str) -> str:
    parts = _CODE.split(markdown2html_mistune(source))
    parts[::2] = [
        re.sub(r"\$\$(.+?)\$\$|\$(.+?)\$", _mathml, part, flags=re.DOTALL) for part in parts[::2]
    ]
    return "".join(parts)


def body_of(notebook: Any, code: bool) -> str:
    """The cells as HTML. Solutions are folded, and live widgets left out."""
    exporter = HTMLExporter(
        template_name="basic",
        exclude_input=not code,
        exclude_input_prompt=True,
        exclude_output_prompt=True,
    )
    parts = []
    for cell in notebook.cells:
        tags = cell.metadata.get("tags", [])
        if "notebook-only" in tags and not code:
            continue
        if "slider" in tags:
            parts.append("<p><i>The slider works in JupyterLab.</i></p>")
            continue
        if cell.cell_type == "markdown":
            parts.append(_markdown(cell.source))
            continue
        alone = type(notebook)(
            notebook,
            cells=[type(cell)(cell, outputs=[_typeset(o) for o in cell.get("outputs", [])])],
        )
        html = exporter.from_notebook_node(alone)[0]
        parts.append(
            f"<details><summary>Solution</summary>{html}</details>" if "solution" in tags else html
        )
    return "\n".join(parts)


def _typeset(output: Any) -> Any:
    if "text/markdown" not in output.get("data", {}):
        return output
    return type(output)(
        output, data=type(output)({"text/html": _markdown(output.data["text/markdown"])})
    )


def to_html(notebook: Any, title: str, code: bool = False) -> str:
    """The whole page."""
    return page.document(title, body_of(notebook, code))
