import base64
import re
from xml.etree import ElementTree

import numpy as np
import pytest

import epilit as el
from epilit import Infection, Model, Progression

INFECT, RECOVER = Infection("S", "I", by={"I": 1}), Progression("I", "R", period=3)


@pytest.mark.parametrize(
    ("name", "observed", "periods", "days_infectious"),
    [
        ("sir", "SI", ["infectious"], 2),
        ("seir", "EI", ["latent", "infectious"], 3),
        ("seair", "AI", ["latent", "presymptomatic", "infectious"], 3 + 4),
        ("seuir", "EU", ["incubation", "preinfectious", "infectious"], 4),
        ("sitr", "IT", ["infectious", "treatment"], 2),
        ("seitr", "IT", ["latent", "infectious", "treatment"], 3),
    ],
)
@pytest.mark.parametrize("stages", [None, {"I": 3}])
def test_standard_models(name, observed, periods, days_infectious, stages):
    model = el.models.named(name, 100, stages=stages)
    values = {"r0": 1.5} | {f"{p}_period": 2 + i for i, p in enumerate(periods)}
    assert model.compartments == tuple(name.upper())
    assert model.observed == (tuple(observed),)
    assert model.parameters == tuple(values)
    assert model.transmission_rate(values) == pytest.approx(1.5 / days_infectious)


def test_r0_of_groups_is_the_largest_root():
    contact, sizes = np.array([[3, 1], [0.5, 2]]), np.array([300, 700])
    flows = [
        Infection(f"S{g}", f"I{g}", by={"I0": c[0], "I1": c[1]}) for g, c in enumerate(contact)
    ]
    flows += [Progression("I0", "R", period=2), Progression("I1", "R", period=5)]
    model = Model({"S0": 300, "S1": 700}, flows, observed=[("S0", "I0"), ("S1", "I1")])
    root = np.linalg.eigvals(sizes[:, None] / 1000 * contact * [2, 5]).max()
    assert model.transmission_rate({"r0": 2}) == pytest.approx(2 / root)


def test_exits_without_shares_compete():
    model = Model(10, [INFECT, RECOVER, Progression("I", "D", period=6)], ("S", "I"))
    assert model.transmission_rate({"r0": 2}) == pytest.approx(2 * (1 / 3 + 1 / 6))


def test_two_routes_between_the_same_compartments_count_once():
    rest = [Progression("A", "I", period=2), RECOVER]
    routes = [Infection("S", "A", by={"A": 0.5}), Infection("S", "A", by={"I": 1})]
    two = Model(500, routes + rest, ("S", "A"))
    one = Model(500, [Infection("S", "A", by={"A": 0.5, "I": 1}), *rest], ("S", "A"))
    a, b = (el.simulate(m, {"r0": 2}, 50, runs=20, rng=1) for m in (one, two))
    assert a.equals(b)
    assert (b["cases"].sum("day") == 499 - b["S"][:, -1]).all()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: Model(9, [Infection("S", "I", by={"X": 1}), RECOVER], ("S", "I")),
            "'X'.*'S', 'I', 'R'",
        ),
        (lambda: Model(9, [INFECT, RECOVER], ("S", "R")), r"one of \('S', 'I'\), \('I', 'R'\)"),
        (lambda: Model(9, [INFECT], ("S", "I")), "'I' stay infected for ever"),
        (lambda: Model(9, [RECOVER], ("I", "R")), "no one is ever infected"),
        (lambda: Model(0, [INFECT, RECOVER], ("S", "I")), "population must be"),
        (
            lambda: Model(9, [INFECT, Progression("I", "R", 3, share=0.5)], ("S", "I")),
            "add up to 0.5",
        ),
        (
            lambda: Model(9, [INFECT, RECOVER, Progression("I", "D", 9, share=0.5)], ("S", "I")),
            "differ",
        ),
        (lambda: Model(9, [INFECT, Progression("I", "R", "drift")], ("S", "I")), "two meanings"),
        (lambda: Progression("I", "R", period=0), "positive"),
        (lambda: Progression("I", "R", period=1, stages=0), "whole number"),
        (lambda: el.models.seir(9, stages=3), "must be a dict"),
        (lambda: el.presets.influenza("sir"), "must be a Model"),
        (lambda: el.models.sir(9).transmission_rate(el.presets.ebola()), "given the model"),
        (lambda: el.models.named("sars", 9), "'sir', 'seir'"),
        (lambda: el.presets.named("plague"), "'influenza', 'covid19'"),
    ],
)
def test_bad_declarations(make, message):
    with pytest.raises(el.InputError, match=message):
        make()


def test_display_has_diagram_and_equations_and_escapes_names():
    model = el.models.seair(100, stages={"I": 2})
    assert model._repr_html_().count("<rect") == 5
    assert r"\beta S\frac{A + I_{1} + I_{2}}{N}" in model._repr_markdown_()
    odd = Model(9, [INFECT, Progression("I", "<script>$", 3)], ("S", "I"))
    assert "<script" not in odd._repr_html_() + odd._repr_markdown_() + odd.diagram()
    image = base64.b64decode(re.search(r'base64,(.*?)"', odd.diagram())[1])
    assert "<script>$" in ElementTree.fromstring(image).itertext()


@pytest.mark.parametrize("disease", el.presets.DISEASES)
@pytest.mark.parametrize("name", ["sir", "seir", "seair", "seuir", "sitr", "seitr"])
def test_presets_suit_each_model_and_name_their_sources(disease, name):
    model = el.models.named(name, 100)
    preset, sources = el.presets.named(disease, model), el.presets.sources(disease, model)
    assert type(preset) is dict and set(model.parameters) <= set(preset) == set(sources)
    assert all("assumed" in text or re.search(r"\(\d{4}\)", text) for text in sources.values())
    assert getattr(el.presets, disease)(model).keys() == preset.keys()


def test_r0_counts_each_return_to_the_infectious_state_and_refuses_an_endless_loop():
    flows = [
        Infection("S", "E", by={"I": 1}),
        Progression("E", "I", period=2),
        Progression("I", "E", period=2, share="back"),
        Progression("I", "R", period=2),
    ]
    model = Model(100, flows, ("S", "E"))
    assert model.transmission_rate({"r0": 2, "back": 0.5}) == pytest.approx(2 / (2 * 2))
    with pytest.raises(el.InputError, match="stay infected for ever"):
        model.transmission_rate({"r0": 2, "back": 1.0})
