"""Templates keep users' text as text."""

from html.parser import HTMLParser

import jinja2
import pytest
from hypothesis import given
from hypothesis import strategies as st

from epilit.reports import page


class Parsed(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags = set()
        self.text = ""
        self.feed(markup)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


PIECES = ["<b>", "</td>", "&amp;", "&#39;", "'", '"', "$", "{{ 1 + 1 }}", "{% x %}", "é", "a b"]


@given(st.lists(st.sampled_from(PIECES), min_size=1).map("".join))
def test_any_name_comes_out_as_it_went_in(name):
    run = {"name": name, "status": "done", "folder": "x", "cause": ""}
    cautions = {name: [{"text": name}]}
    markup = page.piece(
        "batch_index.html",
        heading=name,
        tally=[("done", 1)],
        runs=[run],
        cautions=cautions,
        old={name},
    )
    parsed = Parsed(page.document(name, markup))
    assert parsed.text.count(name) >= 4 and "b" not in parsed.tags
    assert markup.count("$") == markup.count("<span>$</span>")


def test_a_missing_value_is_an_error_and_not_a_gap():
    with pytest.raises(jinja2.UndefinedError, match="heading"):
        page.piece("batch_index.html", tally=[], runs=[])
