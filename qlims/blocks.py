"""What a record has to say, described once and drawn both on its page and in its PDF.

All text is plain: the renderers escape it. Numbers arrive rounded, as text.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from qlims.analysis.checks import Check

Tone = Literal["plain", "good", "warning", "bad"]


@dataclass(frozen=True)
class Link:
    """Text that leads to a page of the site. On paper it is just the text."""

    text: str
    url: str


@dataclass(frozen=True)
class Badge:
    """A word or two of verdict or state."""

    text: str
    tone: Tone = "plain"


Cell: TypeAlias = str | Link | Badge


@dataclass(frozen=True)
class Answer:
    """The figure that the reader came for: "Purity of alanine", "99.52 ± 0.21 %"."""

    label: str
    value: str
    detail: str = ""
    verdict: Badge | None = None


@dataclass(frozen=True)
class Text:
    """A paragraph; with a tone other than plain, a boxed notice."""

    text: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Facts:
    """Labelled values."""

    rows: Sequence[tuple[str, Cell]]


@dataclass(frozen=True)
class Table:
    """Rows under headings. The columns whose indices are in `numeric` align right."""

    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    numeric: Sequence[int] = ()


@dataclass(frozen=True)
class Checks:
    """Suitability checks, the worst first."""

    checks: Sequence[Check]


@dataclass(frozen=True)
class Bar:
    label: Cell
    fraction: float
    text: str


@dataclass(frozen=True)
class Bars:
    """Horizontal bars of 0 to 1, as for the shares of a budget."""

    bars: Sequence[Bar]


@dataclass(frozen=True)
class Series:
    """Values on a plot.

    `y_error` and `x_error` are the half-lengths of error bars; a "band" is filled over
    y ± y_error. `colour` picks from the palette, so that related series can share one. Text
    in `x` makes the axis one of categories. "excluded" draws hollow, grey points.
    """

    name: str
    x: Sequence[float] | Sequence[str]
    y: Sequence[float]
    style: Literal["points", "excluded", "line", "dashed", "band", "bars"] = "points"
    y_error: Sequence[float] | None = None
    x_error: Sequence[float] | None = None
    colour: int | None = None


@dataclass(frozen=True)
class Span:
    """A shaded, labelled range of x, such as an integration region."""

    start: float
    end: float
    label: str = ""


@dataclass(frozen=True)
class Plot:
    """A chart. A series with an empty name stays out of the legend."""

    x_label: str
    y_label: str
    series: Sequence[Series]
    spans: Sequence[Span] = ()
    caption: str = ""
    x_reversed: bool = False
    y_reversed: bool = False
    y_ticks: bool = True


Block: TypeAlias = Answer | Text | Facts | Table | Checks | Bars | Plot


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


PALETTE = ("#1f5f8b", "#c2570c", "#2b7a4b", "#8a4f9e", "#b3261e", "#0e7c86", "#7a6a1f", "#5b6470")
