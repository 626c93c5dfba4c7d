"""A line list as it stood at one time, in the terms of a model."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..checks import whole
from ..data.counts import label_text
from ..data.line_list import LineList, rows_text
from ..errors import InputError
from ..histories import Known
from ..kernels.jit import Array
from ..models import Model
from ..models.chains import Course
from ..models.priors import Priors


def course_of(model: Model, parameters: Mapping[str, Any]) -> Course:
    """Check a model and its parameters for use with line lists."""
    return Course(model, Priors(model, parameters), "inference from a line list")


class Evidence:
    """Bounds on each known case's times, in days from the first onset, in order of onset."""

    def __init__(
        self, course: Course, cases: LineList, at: Any = None, seeds: int | None = None
    ) -> None:
        if not isinstance(cases, LineList):
            raise InputError(
                "cases must be a LineList, such as LineList(onset=[0, 6], removal=[7, None]) or the "
                f"result of read_line_list; got a {type(cases).__name__}"
            )
        self.course, self.cases = course, cases
        every = np.concatenate(cases._columns)
        self.at = float(every[np.isfinite(every)].max()) if at is None else cases.day_of(at)
        order = np.argsort(cases.onset, kind="stable")[: int((cases.onset <= self.at).sum())]
        self.order, self.start, blur = order, cases.onset.min(), cases.resolution
        if not order.size:
            first = label_text(cases.label(self.start))
            raise InputError(f"at lies before the first onset, on {first}; give a later time")
        if len(order) > course.model.population:
            raise InputError(
                f"more cases than people: {rows_text(cases.rows[order[course.model.population :]])} "
                f"pass the population of {course.model.population:,}; raise it, or remove repeated rows"
            )
        self.end = self.at + blur - self.start
        low = np.full((len(order), len(course.shape) + 1), -np.inf)
        high = -low
        columns = {course.onset: cases.onset, course.removal: cases.removal}
        if course.windows[0, 0] > course.onset:
            columns[course.windows[0, 0]] = cases.infectious
        for k, times in columns.items():
            t, past = times[order] - self.start, times[order] <= self.at
            low[:, k] = np.where(past, t, np.where(np.isnan(t), -np.inf, self.end))
            high[past, k] = t[past] + blur
        tied = int((low[:, course.onset] == 0).sum())
        self.known = Known(
            low, high, tied if seeds is None else min(whole("index_cases", seeds), len(order))
        )
        shown = slice(course.onset, course.removal + 1)
        self.certain = bool(((low == high) | (low == self.end))[:, shown].all())

    def steps(self) -> tuple[Array, Array, Array]:
        """If all is `certain`: the edges of the cases' force of infection, its steps, and whether
        each step ends with the onset of someone infected here."""
        course, (low, _, seeds) = self.course, self.known
        times = low[:, course.onset : course.removal + 1]
        change = np.diff(course.weight[course.onset : course.removal], prepend=0, append=0)
        onsets = np.zeros(times.shape, dtype=bool)
        onsets[seeds:, 0] = True
        past = self.known.high[:, course.onset : course.removal + 1] <= self.end
        order = np.argsort(times[past], kind="stable")
        force = np.cumsum(np.broadcast_to(change, times.shape)[past][order]).round(12)
        return (
            np.append(times[past][order], self.end),
            force,
            np.append(onsets[past][order][1:], False),
        )

    def impossible(self, position: int) -> InputError:
        """The error for a case whom no one can have infected."""
        row, course = self.order[position], self.course
        when = label_text(self.cases.label(self.cases.onset[row]))
        if not course.typical["r0"][0]:
            cure = "raise r0"
        elif course.onset == 0 and self.known.low[0, course.removal] > 0:
            cure = "models.seir, with its latent period, would allow it"
        else:
            cure = "models.seair, with infection before symptoms, would allow it"
        return InputError(
            f"the {course.model.name} model makes this history impossible: no one was infectious in "
            f"time to infect the case in {rows_text(self.cases.rows[[row]])} ({when}); {cure}, with "
            f"index_cases={position + 1} if the cases up to it were infected elsewhere"
        )
