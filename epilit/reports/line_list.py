"""The words and tables of the report on a line list."""

import inspect
from typing import Any

import numpy as np
import pandas as pd

from ..data import LineList, datasets, read_line_list
from ..errors import InputError
from ..hidden import HiddenInfections
from ..plots.hidden import plot_line_list
from . import assumptions, page
from .assumptions import span
from .inputs import Inputs

EXAMPLE = {
    "data": "measles_hagelloch_1861",
    "end": "1861-11-11",
    "index_cases": 2,
    "stages": {"E": 8, "I": 4},
}
READER = list(inspect.signature(read_line_list).parameters)[1:]


def read(inputs: Inputs) -> LineList:
    """The user's file, or a bundled line list."""
    if inputs.about is None:
        return read_line_list(inputs.path, **inputs.pick(*READER))
    cases = datasets.load(inputs["data"])
    if not isinstance(cases, LineList):
        raise InputError(f"{inputs['data']} holds counts, not a line list; leave out --line-list")
    return cases


class Report:
    """Hidden infections and the risk of a major outbreak, told to a colleague."""

    def __init__(self, inputs: Inputs, hidden: HiddenInfections) -> None:
        self.inputs, self.before, self.threshold = inputs, hidden, inputs["threshold"]
        self.test = inputs.pick("sensitivity", "specificity")
        if (inputs["tested"] is None) != (inputs["positive"] is None):
            raise InputError("give both the number tested and the number positive, or neither")
        if inputs["tested"] is not None:
            with inputs.keeping_warnings():
                hidden = hidden.after_testing(inputs["tested"], inputs["positive"], **self.test)
        self.hidden, self.table = hidden, hidden.summary()
        self.risk = hidden.major_outbreak_probability(self.threshold)
        self.by_number = hidden.risk_by_number(self.threshold)
        self.known = len(hidden._evidence.order)
        self.number = self.table.loc["hidden", ["median", "lower", "upper"]]
        self.draws = pd.DataFrame() if hidden.trace is None else hidden.trace

    @property
    def headline(self) -> str:
        """The answer in two sentences."""
        median, low, high = map(page.people, self.number)
        return (
            f"About {median} more are infected and have no symptoms yet (90% interval: {low} to "
            f"{high}). The chance of a major outbreak is {page.chance(self.risk)}."
        )

    def answer(self) -> page.Html:
        """The title, the headline and any reason not to believe it."""
        subtitle = (
            f"{self.known:,} cases up to {page.day(self.hidden.at)}, among "
            f"{self.hidden.model.population:,} people. An outbreak is major if more than "
            f"{100 * self.threshold:g}% of them are ever infected."
        )
        return self.inputs.opening(subtitle, self.headline, self.hidden._doubts)

    def findings(self) -> page.Html:
        """The other answers."""
        ends = [self.by_number["risk"].loc[int(k)] for k in self.number[1:]]
        infectious = [
            c
            for c, w in zip(self.hidden._course.names, self.hidden._course.weight, strict=True)
            if w
        ]
        low, high = map(page.chance, ends)
        effect = (
            f"With {self.number.iloc[1]:.0f} hidden infections the risk would be {low}; with "
            f"{self.number.iloc[2]:.0f}, {high}."
            if low != high
            else f"The risk is {low} at both ends of the interval for the number hidden."
        )
        none = page.chance(self.hidden.pmf[0])
        items = [
            ("What is not known.", f"{effect} The chance that there are none is {none}."),
            ("Infectious now.", "; ".join(
                f"{span(self.table.loc[c].iloc[1:], page.people)} in {c}" for c in infectious) + "."),
        ]  # fmt: skip
        if self.hidden is not self.before:
            before = self.before.major_outbreak_probability(self.threshold)
            items.append((
                "The tests.", f"{self.inputs['positive']} of {self.inputs['tested']} were positive. Without "
                f"them the estimate was {self.before.mean:.1f} hidden, and a risk of "
                f"{page.chance(before)}.",
            ))  # fmt: skip
        if "r0" in self.draws:
            r0 = span(self.draws["r0"].quantile([0.5, 0.05, 0.95]), page.ratio)
            items.append(("R0.", f"{r0}, from the line list and the prior below."))
        if later := int((self.hidden.cases.onset > self.hidden._evidence.at).sum()):
            items.append(
                ("What happened.", f"The file has {later:,} later cases, which were not used.")
            )
        return page.bullets(items)

    def testing(self) -> page.Html:
        """What further tests would buy."""
        sizes = np.unique(
            np.rint(self.hidden._quiet * np.array([0, 0.1, 0.25, 0.5, 0.9])).astype(int)
        )
        table = self.hidden.value_of_testing(sizes.tolist(), **self.test, threshold=self.threshold)
        rows = [
            {"People tested": f"{n:,}", "Typical error of the number hidden": f"{row['hidden_error']:.1f}",
             "Typical error of the risk": f"{100 * row['risk_error']:.1f} points"}
            for n, row in table.iterrows()
        ]  # fmt: skip
        note = (
            "For a random sample of the people without symptoms, and a test with sensitivity "
            f"{self.test['sensitivity']:.0%} and specificity {100 * self.test['specificity']:g}%:"
        )
        return page.join(page.tag("p", note), page.table(rows, right=True))

    def plot_cases(self) -> Any:
        """The cases that were used."""
        return plot_line_list(self.hidden.cases, self.hidden._evidence.at)

    def assumptions(self) -> page.Html:
        """The model and the priors."""
        return assumptions.section(self.inputs, self.draws)

    def provenance(self) -> page.Html:
        """The data, and how to repeat the run."""
        hidden, checks = self.hidden, self.hidden.diagnostics
        method = f"Hidden infections by the method {hidden.method!r}, and the risk by {self.risk.method!r}."
        if checks is not None and len(checks):
            method += f" R-hat is at most {checks['r_hat'].max():.2f}."
        seeds = (
            f"The first {hidden._evidence.known.seeds} case(s) are taken to be infected elsewhere."
        )
        return self.inputs.provenance((*hidden.cases.notes, seeds, method))

    def save(self) -> None:
        """Write hidden.csv and summary.json."""
        results = {
            "hidden": self.table.loc["hidden"].to_dict(),
            "major_outbreak_probability": float(self.risk),
            "cases": self.known,
            "at": self.hidden.at,
            "method": self.hidden.method,
        }
        self.inputs.save(
            "line list", self.headline, results, {"hidden.csv": self.by_number.reset_index()}
        )
