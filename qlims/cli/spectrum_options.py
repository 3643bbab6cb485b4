"""What the commands that look at regions of a spectrum have in common."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from qlims.analysis.formats import find
from qlims.analysis.signals.values import Region
from qlims.errors import InputError

if TYPE_CHECKING:
    from qlims.blocks import Plot

MOST_REGIONS = 500


def _number(text: str) -> float:
    number = float(text.replace("−", "-").replace(",", "."))
    if not math.isfinite(number):
        raise ValueError(text)
    return number


class Number(click.ParamType):
    """A finite number with either decimal mark. click's own lets "nan" through."""

    name = "number"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        try:
            return _number(str(value))
        except ValueError:
            self.fail(f"{value!r} is not a number.", param, ctx)


def _regions(
    ctx: click.Context, param: click.Parameter, texts: Sequence[str]
) -> tuple[Region, ...]:
    if len(texts) > MOST_REGIONS:
        raise click.BadParameter(f"{len(texts)} regions are more than the {MOST_REGIONS} allowed.")
    regions = []
    for text in texts:
        name, _, limits = text.rpartition("=")
        try:
            from_ppm, to_ppm = map(_number, limits.split(":"))
        except ValueError:
            raise click.BadParameter(f"{text!r} is not FROM:TO in ppm, like 3.70:3.86.") from None
        if from_ppm == to_ppm:
            raise click.BadParameter(f"{text!r} has no width.")
        regions.append(Region(from_ppm, to_ppm, name.strip()))
    return tuple(regions)


NUMBER = Number()

region_option = click.option(
    "--region",
    "regions",
    multiple=True,
    metavar="[NAME=]FROM:TO",
    callback=_regions,
    help="The limits of a signal in ppm, in either order. Repeat it for each signal.",
)
plot_option = click.option(
    "--plot",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Draw to this .pdf, .svg or .png. Several data sets each add their path to its name.",
)


@dataclass(frozen=True)
class PlotFile:
    """Where a batch draws. With `several` data sets, each has a file of its own."""

    path: Path
    several: bool

    @classmethod
    def for_data(cls, path: Path | None, data: Sequence[str]) -> "PlotFile | None":
        if path is None:
            return None
        try:
            return cls(path, len(data) > 1 or len(find(data[0])) > 1)
        except InputError:
            # The batch will report it, in the form that was asked for.
            return cls(path, several=False)

    def save(self, plot: "Plot", data_path: str) -> Path:
        from qlims.pdf.plots import save_plot

        path = self.path
        if self.several:
            words = re.sub(r"\W+", "-", data_path)[-100:].strip("-")
            path = path.with_name(f"{path.stem}-{words}{path.suffix}")
        save_plot(plot, path)
        return path


def title(path: str, simulated: bool) -> str:
    return f"{path} (simulated data)" if simulated else path


def limits_text(from_ppm: float, to_ppm: float, name: str) -> str:
    return "{} {:.3f} to {:.3f}".format(name, *sorted((from_ppm, to_ppm))).strip()
