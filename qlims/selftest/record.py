"""Runs the cases, and describes the outcome as a document."""

import platform
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from importlib.metadata import version

from qlims import __version__
from qlims.blocks import Answer, Badge, Cell, Facts, Section, Table, Text
from qlims.pdf import Document, Laboratory
from qlims.selftest.cases import Case

_LIBRARIES = ("numpy", "scipy", "GTC", "molmass", "reportlab", "pyhanko")


@dataclass(frozen=True)
class Outcome:
    """`found` is None where the case ended in `error`."""

    name: str
    source: str
    expected: float
    tolerance: float
    found: float | None
    passed: bool
    error: str = ""

    @property
    def texts(self) -> list[str]:
        found = self.error if self.found is None else f"{self.found:.10g}"
        return [self.name, self.source, f"{self.expected:.10g} ± {self.tolerance:g}", found]


def run_case(case: Case) -> Outcome:
    stated = case.name, case.source, case.expected, case.tolerance
    try:
        found = float(case.compute())
    # A broken installation can fail in any way, and that belongs in the record.
    except Exception as error:
        return Outcome(*stated, None, False, f"{type(error).__name__}: {error}")
    return Outcome(*stated, found, abs(found - case.expected) <= case.tolerance)


def document(outcomes: Sequence[Outcome], moment: datetime) -> Document:
    passed = sum(outcome.passed for outcome in outcomes)
    verdict = Badge("Passed", "good") if passed == len(outcomes) else Badge("Failed", "bad")
    installation = {
        "Run": f"{moment:%Y-%m-%d %H:%M:%S %Z}",
        "Computer": platform.node(),
        "System": platform.platform(),
        "Python": platform.python_version(),
        "qLIMS": __version__,
        "Libraries": ", ".join(f"{name} {version(name)}" for name in _LIBRARIES),
    }
    rows: list[list[Cell]] = [
        [*one.texts, Badge("Pass", "good") if one.passed else Badge("Fail", "bad")]
        for one in outcomes
    ]
    note = "Cases marked as simulated use data with a known truth that the self-test makes itself."
    return Document(
        title="Self-test record",
        number=f"SELFTEST-{moment:%Y%m%d-%H%M%S}",
        laboratory=Laboratory(f"qLIMS {__version__}"),
        sections=[
            Section(
                "Outcome", [Answer("Known answers found", f"{passed} of {len(rows)}", "", verdict)]
            ),
            Section(
                "Cases",
                [Table(["Case", "Source", "Expected", "Found", ""], rows, [2, 3]), Text(note)],
            ),
            Section("Installation", [Facts(list(installation.items()))]),
        ],
        data={
            "format": 1,
            "installation": installation,
            "cases": [asdict(one) for one in outcomes],
        },
    )
