"""What is fitted to the readings of one curve: a regression, or a single factor."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from statistics import fmean, stdev
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qlims.analysis.acquisition import Reals
from qlims.analysis.checks import Check
from qlims.analysis.metrology import prediction
from qlims.analysis.metrology.budget import Component, Estimate, as_number, propagate
from qlims.analysis.metrology.diagnostics import Diagnostics, diagnose
from qlims.analysis.metrology.inputs import Draw, Number
from qlims.analysis.metrology.pooling import AREA_GROUP, SCATTER_GROUP, replicate_mean
from qlims.analysis.metrology.prediction import CALIBRATION_GROUP
from qlims.analysis.metrology.regression import Fit, Points, calibrate, least_squares
from qlims.errors import InputError

FORMAT_VERSION = 1
BY_U_Y, BY_BOTH = "u-y", "u-x-y"


@dataclass(frozen=True)
class Reading:
    """One point of a fit: the mean over the spectra of one preparation, or a row of a table."""

    label: str
    x: Estimate
    y: Estimate
    record: str = ""
    spectra: int = 0
    snr: float | None = None
    exclusion: str = ""


class Response(ABC):
    """How y follows x, with all that makes it uncertain. `key` names its budget lines."""

    @property
    @abstractmethod
    def formula(self) -> str: ...

    @property
    @abstractmethod
    def estimates(self) -> dict[str, Estimate]:
        """The parameters by name."""

    @abstractmethod
    def at(self, x: ArrayLike) -> Reals: ...

    @abstractmethod
    def band(self, x: ArrayLike) -> Reals:
        """The half-width of the 95 % confidence band at each x."""

    @abstractmethod
    def parameters(self, draw: Draw, key: str) -> list[Number]:
        """The parameters as numbers in a model, with what the points share."""

    @abstractmethod
    def find_x(self, y: float) -> float: ...

    @abstractmethod
    def inverse(self, draw: Draw, key: str, y: Number) -> Number:
        """The x behind y, as a number in a model."""

    @abstractmethod
    def scatter(self, x: float) -> tuple[float, float]:
        """The standard deviation in y of one more point at x, and its degrees of freedom."""

    @abstractmethod
    def checks(self) -> Sequence[Check]: ...

    @abstractmethod
    def to_json(self) -> dict[str, Any]: ...


class _WidenedFit(Fit):
    """A fit whose u_y were widened to match its residuals, and so rest on them."""

    @property
    def dof(self) -> float:
        return self.residual_dof


@dataclass(frozen=True)
class Regression(Response):
    """`excess` is the standard deviation that had to be added to every u_y."""

    fit: Fit
    excess: float = 0.0

    @classmethod
    def of(
        cls, readings: Sequence[Reading], model: str, weighting: str, widen: bool = True
    ) -> "Regression":
        """With `widen`, scatter that the points' own uncertainties miss is added to them."""
        x, y = [one.x.value for one in readings], [one.y.value for one in readings]
        points = Points(x, y, x_budgets=[one.x for one in readings])
        if weighting not in (BY_U_Y, BY_BOTH):
            return cls(calibrate(points, model, weighting))  # type: ignore[arg-type]
        u_x = [0.0] * len(x) if weighting == BY_U_Y else None
        points = replace(points, u_x=u_x, u_y=[one.y.u for one in readings])
        fit = calibrate(points, model)
        if not widen or fit.sum_of_squares <= fit.residual_dof:
            return cls(fit)
        from scipy.optimize import brentq

        def widened(excess: float) -> Fit:
            u_y = [math.hypot(one.y.u, excess) for one in readings]
            return least_squares(replace(points, u_y=u_y), model)

        most = 2 * math.sqrt(np.sum(fit.residuals**2) / fit.residual_dof)
        excess = brentq(
            lambda u: widened(u).sum_of_squares - fit.residual_dof, 0, most, xtol=1e-6 * most
        )
        return cls(_WidenedFit(**vars(widened(excess))), excess)

    @property
    def formula(self) -> str:
        return self.fit.curve.formula

    @property
    def estimates(self) -> dict[str, Estimate]:
        return self.fit.estimates

    @cached_property
    def diagnostics(self) -> Diagnostics:
        return diagnose(self.fit)

    def at(self, x: ArrayLike) -> Reals:
        return self.fit.at(x)

    def band(self, x: ArrayLike) -> Reals:
        return self.fit.band(x)

    def parameters(self, draw: Draw, key: str) -> list[Number]:
        return prediction.draw_parameters(draw, self.fit, key)

    def find_x(self, y: float) -> float:
        return prediction.find_x(self.fit, y)

    def inverse(self, draw: Draw, key: str, y: Number) -> Number:
        return prediction.inverse(draw, self.fit, key, y)

    def scatter(self, x: float) -> tuple[float, float]:
        return self.fit.reading_u(x), self.fit.dof

    def checks(self) -> list[Check]:
        if not self.excess:
            return list(self.diagnostics.checks)
        # χ² was made to fit, so the shape is tested on the scatter alone.
        plain = diagnose(least_squares(replace(self.fit.points, u_y=None), self.fit.model))
        shape = {check.code: check for check in plain.checks if check.code == "lack-of-fit"}
        message = (
            f"The points scatter by {self.excess:.2g} in y beyond their own uncertainties. "
            "The fit and every result include that."
        )
        kept = [shape.get(check.code, check) for check in self.diagnostics.checks]
        return [*kept, Check("excess-scatter", "pass", message, self.excess)]

    def to_json(self) -> dict[str, Any]:
        return {"version": FORMAT_VERSION, "fit": self.fit.to_json(), "excess": self.excess}


@dataclass(frozen=True)
class Factor(Response):
    """y = factor·x, from one reading or as the mean of several.

    The factor keeps its whole budget, so factors from the same spectra stay correlated.
    """

    factor: Estimate
    ratios: tuple[float, ...]

    @classmethod
    def of(cls, readings: Sequence[Reading], key: str) -> "Factor":
        for one in readings:
            if not one.x.value:
                raise InputError(f"{one.label}: a factor cannot come from a level of zero.")

        def ratio(one: Reading, draw: Draw) -> Number:
            return as_number(one.y, draw) / as_number(one.x, draw)

        mean = propagate(replicate_mean([[partial(ratio, one)] for one in readings], key))
        if abs(mean.value) <= 2 * mean.u:
            raise InputError(
                "The response cannot be told from zero. Check the signals and the levels."
            )
        number = key.partition(":")[0]
        parts = (_as_calibration(part, number) for part in mean.components)
        ratios = tuple(one.y.value / one.x.value for one in readings)
        return cls(Estimate.from_components(mean.value, parts), ratios)

    @property
    def formula(self) -> str:
        return "y = factor·x"

    @property
    def estimates(self) -> dict[str, Estimate]:
        return {"factor": self.factor}

    def at(self, x: ArrayLike) -> Reals:
        return self.factor.value * np.asarray(x, dtype=float)

    def band(self, x: ArrayLike) -> Reals:
        return self.factor.U * np.abs(np.asarray(x, dtype=float))

    def parameters(self, draw: Draw, key: str) -> list[Number]:
        return [as_number(self.factor, draw)]

    def find_x(self, y: float) -> float:
        return y / self.factor.value

    def inverse(self, draw: Draw, key: str, y: Number) -> Number:
        return y / as_number(self.factor, draw)

    def scatter(self, x: float) -> tuple[float, float]:
        if len(self.ratios) < 2:
            return 0.0, math.inf
        return stdev(self.ratios) * abs(x), len(self.ratios) - 1

    def checks(self) -> list[Check]:
        if len(self.ratios) < 2:
            message = "One point shows neither scatter nor whether the response is proportional."
            return [Check("lack-of-fit", "unknown", message)]
        percent = 100 * stdev(self.ratios) / abs(fmean(self.ratios))
        message = (
            f"The factors of the {len(self.ratios)} points scatter by {percent:.2g} %. "
            "Every result includes that."
        )
        return [Check("factor-scatter", "pass", message, percent)]

    def to_json(self) -> dict[str, Any]:
        return {"version": FORMAT_VERSION, "factor": self.factor.to_json(), "ratios": self.ratios}


def _as_calibration(part: Component, number: str) -> Component:
    """The calibration's spectra enter a budget under its number; lots and weighings keep theirs."""
    source = part.input
    if source.group not in (AREA_GROUP, SCATTER_GROUP):
        return part
    key = f"{number}:{source.key.removeprefix(f'{number}:')}"
    name = f"Calibration: {source.name[0].lower()}{source.name[1:]}"
    return replace(part, input=replace(source, key=key, name=name, group=CALIBRATION_GROUP))


def load(stored: Mapping[str, Any]) -> Response:
    if stored.get("version") != FORMAT_VERSION:
        raise InputError("This calibration was stored by a newer qLIMS. Upgrade to read it.")
    if "factor" in stored:
        return Factor(Estimate.from_json(stored["factor"]), tuple(stored["ratios"]))
    fit = Fit.from_json(stored["fit"])
    return Regression(_WidenedFit(**vars(fit)) if stored["excess"] else fit, stored["excess"])
