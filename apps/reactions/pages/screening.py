"""A series of reactions in one table and one chart."""

from collections import Counter
from collections.abc import Callable, Sequence

from django.utils.text import capfirst

from apps.calibrations.pages.figures import with_u
from apps.compounds.models import Compound
from apps.core import display
from apps.reactions.models import Outcome, Quantity, Reaction, Screening, Variable
from qlims.analysis.metrology.comparison import difference
from qlims.blocks import Badge, Block, Cell, Checks, Plot, Section, Series, Table, Text

_SETTINGS: dict[str, Callable[[Reaction], str]] = {
    Variable.CATALYST: lambda one: one.catalyst or "None",
    Variable.TIME: lambda one: str(one.time),
    Variable.TEMPERATURE: lambda one: str(one.temperature),
    Variable.SOLVENT: lambda one: one.solvent,
}
_SCALES: dict[str, str] = {Variable.TIME: "h", Variable.TEMPERATURE: "°C"}


class _Comparison:
    def __init__(self, screening: Screening) -> None:
        self.variable, self.reactions = screening.variable, screening.reactions
        self.found = {
            (
                reaction,
                one.quantity,
                one.compound if one.quantity != Quantity.CONVERSION else None,
            ): one
            for reaction in self.reactions
            for one in reaction.outcomes.all()
        }
        self.products = list(
            dict.fromkeys(c for _, quantity, c in self.found if c and quantity == Quantity.YIELD)
        )
        self.varied = [
            name
            for name, setting in _SETTINGS.items()
            if name == self.variable or len(set(map(setting, self.reactions))) > 1
        ]

    def outcome(
        self, reaction: Reaction, quantity: Quantity, compound: Compound | None = None
    ) -> Outcome | None:
        return self.found.get((reaction, quantity, compound))

    def table(self, quantity: Quantity) -> Table:
        columns: dict[str, tuple[Quantity, Compound | None]]
        columns = {one.name: (quantity, one) for one in self.products}
        if quantity == Quantity.YIELD:
            ends = (Quantity.CONVERSION, None), (Quantity.BALANCE, None)
            columns = {"Conversion": ends[0], **columns, "Carbon balance": ends[1]}
        rows: list[list[Cell]] = [
            [
                display.link(reaction, reaction.name or reaction.number),
                *(_SETTINGS[name](reaction) for name in self.varied),
                *(_cell(self.outcome(reaction, *key)) for key in columns.values()),
            ]
            for reaction in self.reactions
        ]
        headings = ["Reaction", *(name.capitalize() for name in self.varied), *columns]
        return Table(headings, rows, range(1 + len(self.varied), len(headings)))

    def quantified(self, product: Compound) -> list[tuple[Reaction, Outcome]]:
        pairs = ((one, self.outcome(one, Quantity.YIELD, product)) for one in self.reactions)
        return [(reaction, found) for reaction, found in pairs if found and not found.bound]

    def labels(self, names: Sequence[str]) -> dict[Reaction, str]:
        return {one: ", ".join(_SETTINGS[name](one) for name in names) for one in self.reactions}

    def distinct_labels(self) -> dict[Reaction, str]:
        labels = self.labels(self.varied)
        counts = Counter(labels.values())
        return {
            r: text if counts[text] == 1 else f"{text} ({r.number})" for r, text in labels.items()
        }

    def plot(self) -> Plot:
        unit, name = _SCALES.get(self.variable), self.variable.capitalize()
        series = self._curves(unit) if unit else self._bars()
        caption = (
            "The error bars are U (95 %). A yield below its quantification limit is not drawn."
        )
        return Plot(
            f"{name} ({unit})" if unit else name, "Carbon yield (%)", series, caption=caption
        )

    def _bars(self) -> list[Series]:
        labels, series = self.distinct_labels(), []
        for colour, product in enumerate(self.products):
            # Every series has every category, so that they keep the order of the table.
            own = dict(self.quantified(product))
            y = [own[one].value if one in own else 0.0 for one in labels]
            errors = [own[one].estimate.U if one in own else 0.0 for one in labels]
            series.append(
                Series(product.name, list(labels.values()), y, "bars", errors, colour=colour)
            )
        return series

    def _curves(self, unit: str) -> list[Series]:
        """A curve for each product under each set of the other conditions."""
        others = self.labels([name for name in self.varied if name != self.variable])
        series: list[Series] = []
        for product in self.products:
            for group in dict.fromkeys(others.values()):
                points = sorted(
                    (getattr(reaction, self.variable).to(unit), found.value, found.estimate.U)
                    for reaction, found in self.quantified(product)
                    if others[reaction] == group
                )
                if points:
                    x, y, errors = zip(*points, strict=True)
                    name, colour = f"{product.name}, {group}".removesuffix(", "), len(series) // 2
                    series.append(Series("", x, y, "line", colour=colour))
                    series.append(Series(name, x, y, "points", errors, colour=colour))
        return series

    def leaders(self) -> list[Block]:
        labels, rows = self.distinct_labels(), []
        for product in self.products:
            ranked = sorted(self.quantified(product), key=lambda pair: -pair[1].value)
            if len(ranked) > 1:
                (best, first), (second, then) = ranked[:2]
                lead = difference(first.estimate, then.estimate)
                verdict = Badge("Clear", "good") if lead.value > lead.U else Badge("Not shown")
                row: list[Cell] = [
                    product.name,
                    labels[best],
                    labels[second],
                    with_u(lead),
                    verdict,
                ]
                rows.append(row)
        headings = ["Product", "Highest", "Next", "Lead ± U (percentage points)", ""]
        text = (
            "What two reactions share, such as a response factor or a lot, largely cancels in the "
            "lead. U covers the analysis, not how well a reaction repeats."
        )
        return [Table(headings, rows, [3]), Text(text)] if rows else []


def _cell(outcome: Outcome | None) -> str:
    if outcome is None:
        return "–"
    return f"{outcome.figure} *" if outcome.note and not outcome.bound else outcome.figure


def screening_sections(screening: Screening) -> list[Section]:
    comparison = _Comparison(screening)
    notes = sorted({one.note for one in comparison.found.values() if one.note and not one.bound})
    text = "In % of the feed's carbon, ± U (95 %). “<” and “>” stand for a limit of the spectrum."
    if notes:
        text += f" * {capfirst('; '.join(notes))}: see the reaction."
    answer: list[Block] = [comparison.table(Quantity.YIELD), Text(text)]
    if comparison.products:
        answer.append(comparison.plot())
    first = screening.reactions[0]
    constant = [
        (name.capitalize(), one(first))
        for name, one in _SETTINGS.items()
        if name not in comparison.varied
    ]
    feeds = ", ".join(dict.fromkeys(one.feed.name for one in screening.reactions))
    selective = any(quantity == Quantity.SELECTIVITY for _, quantity, _ in comparison.found)
    checks = screening.checks()
    sections = [
        Section("Carbon yields", answer),
        Section("Highest yields", comparison.leaders()),
        Section("Selectivities (%)", [comparison.table(Quantity.SELECTIVITY)] if selective else []),
        Section("Series", [display.facts(screening, ("Feed", feeds), *constant, "conclusion")]),
        Section("Checks", [Checks(checks) if checks else Text("No reaction has a warning.")]),
    ]
    return [section for section in sections if section.blocks]
