"""A Sphinx extension that links citations to the bibliography, and the API's names to the reference.

The sources stay plain Markdown, which JupyterLab and a repository's pages can show too.
"""

import re
from functools import cache
from pathlib import Path

from docutils import nodes
from pybtex.database import Person, parse_file
from sphinx.application import Sphinx
from sphinx.util.nodes import make_refnode

_INITIALS = r"(?:\s+[A-Z-]+)?"
# What may stand between the second author and the year: initials, more authors, and "et al.".
_MORE_AUTHORS = r"(?:,?\s+(?:[^\W\da-z][\w'’-]*|and|others|et\s+al\.|van|an|der|de|du)){0,16}"
_UNLINKED = (nodes.reference, nodes.literal, nodes.FixedTextElement, nodes.math, nodes.title)


def _surname(author: Person) -> str:
    words = " ".join(author.prelast_names + author.last_names).strip("{}")
    return words.replace(" ", r"\s+").replace("'", "['’]")


def _authors(people: list[Person]) -> str:
    """A pattern for a work's authors. The second tells two works of one author and year apart."""
    first = _surname(people[0]) + _INITIALS
    if len(people) == 1:
        return first
    named = rf"(?:and\s+)?{_surname(people[1])}{_MORE_AUTHORS}"
    unnamed = r"|et\s+al\.|and\s+others" if len(people) > 2 else ""
    return rf"{first},?\s+(?:{named}{unnamed})"


@cache
def _citation() -> re.Pattern[str]:
    """Matches such as "Green (1995)" and "Cori et al. 2013", in a group named by the work's key."""
    patterns = []
    for key, entry in parse_file(Path(__file__).with_name("references.bib")).entries.items():
        authors = _authors(entry.persons["author"])
        year = entry.fields["year"]
        patterns.append(rf"(?P<{key}>\b{authors}\s+(?:\({year}\)|\(?{year}\b))")
    return re.compile("|".join(patterns))


def _joined(children: list[nodes.Node]) -> list[nodes.Node]:
    """With one node for each run of text: the parser makes one for each line."""
    joined: list[nodes.Node] = []
    for child in children:
        if joined and isinstance(child, nodes.Text) and isinstance(joined[-1], nodes.Text):
            joined[-1] = nodes.Text(joined[-1] + child)
        else:
            joined.append(child)
    return joined


def _with_citations(app: Sphinx, page: str, text: nodes.Text) -> list[nodes.Node]:
    parts: list[nodes.Node] = []
    done = 0
    for found in _citation().finditer(text):
        words = nodes.Text(found[0])
        parts.append(nodes.Text(text[done : found.start()]))
        parts.append(make_refnode(app.builder, page, "bibliography", found.lastgroup, words))
        done = found.end()
    return [*parts, nodes.Text(text[done:])]


def _link_citations(app: Sphinx, element: nodes.Element, page: str) -> None:
    if page == "bibliography" or isinstance(element, _UNLINKED):
        return
    children = []
    for child in _joined(element.children):
        if isinstance(child, nodes.Text):
            children += _with_citations(app, page, child)
        else:
            _link_citations(app, child, page)
            children.append(child)
    element[:] = children


def _entries(app: Sphinx) -> dict[str, tuple[str, str]]:
    """The page and the anchor of each name in the reference. A module has those of its section."""
    entries = {}
    for name, entry in app.env.get_domain("py").objects.items():
        if not entry.aliased:
            name = name.removeprefix("epilit.")
            entries[name] = (entry.docname, entry.node_id)
            module = name.partition(".")[0]
            entries.setdefault(module, (entry.docname, module))
    return entries


def _link_names(app: Sphinx, tree: nodes.document, page: str) -> None:
    """In the API's first table, a row has a name and then its members.

    A member with no entry of its own, such as an attribute, is described in its owner's.
    """
    if page != "api":
        return
    entries = _entries(app)
    for row in tree.next_node(nodes.tbody).children:
        owner = row[0].next_node(nodes.literal).astext()
        owner_is_class = owner.rpartition(".")[2][0].isupper()
        for literal in list(row.findall(nodes.literal)):
            name = literal.astext().removesuffix("()")
            if not re.fullmatch(r"[\w.]+", name):
                continue
            is_attribute = owner_is_class and name.islower()
            candidates = [f"{owner}.{name}", owner if is_attribute else name, owner]
            target = next(entries[known] for known in candidates if known in entries)
            link = make_refnode(app.builder, page, *target, literal.deepcopy())
            literal.replace_self(link)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-resolved", _link_citations)
    app.connect("doctree-resolved", _link_names)
    return {"parallel_read_safe": True}
