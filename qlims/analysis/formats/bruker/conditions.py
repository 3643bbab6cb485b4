"""How a Bruker experiment was run, from its parameters and its pulse program."""

import re

from qlims.analysis.acquisition import Conditions, Decoupling
from qlims.analysis.formats.values import DECOUPLING, Entries, finite, from_epoch


def conditions(acqus: Entries, program_text: str = "", title: str = "") -> Conditions:
    """`program_text` is the pulse program as it ran, which outranks what its name suggests."""
    name = acqus.text("PULPROG")
    statements = _statements(program_text)
    decoupling = _decoupling_in(statements) or decoupling_by_name(name or "")
    if decoupling is None and acqus.text("NUC2") == "off":
        decoupling = "none"
    share = _pulse_in(statements, acqus) or pulse_by_name(name or "", _share_of_p0(acqus))
    pulse_90_us = acqus.positive("P", 1)
    decoupler = acqus.text("CPDPRG2") or acqus.text("CPDPRG", 2)
    return Conditions(
        pulse_program=name,
        scans=acqus.whole("NS"),
        gain=acqus.positive("RG"),
        relaxation_delay_s=acqus.number("D", 1),
        flip_angle_deg=round(90 * share, 9) if share else None,
        pulse_us=pulse_90_us * (share or 1) if pulse_90_us else None,
        pulse_90_us=pulse_90_us,
        decoupling=decoupling,
        decoupling_program=None if decoupling == "none" else decoupler,
        spinning_hz=acqus.number("RO"),
        solvent=acqus.text("SOLVENT"),
        temperature_k=acqus.positive("TE"),
        instrument=acqus.text("INSTRUM"),
        probe=acqus.text("PROBHD"),
        title=title or None,
        acquired_at=from_epoch(acqus.number("DATE")),
    )


def _statements(program_text: str) -> list[str]:
    """The lines up to the acquisition, without comments, definitions and relations."""
    statements = []
    for line in program_text.lower().split("\n"):
        line = line[:500].partition(";")[0].strip()
        if line and not line.startswith(("#", '"', "define")):
            statements.append(line)
            if re.search(r"\bgo\s*=", line):
                return statements
    return []


def _decoupling_in(statements: list[str]) -> Decoupling | None:
    running, relaxing = False, None
    for line in statements:
        if re.search(r"\b(cpds?\d|cw):f[2-8]", line):
            running = True
        elif re.search(r"\bdo:f[2-8]", line):
            running = False
        if re.search(r"\bd1\b", line):
            relaxing = running
    return None if relaxing is None else DECOUPLING[relaxing, running]


def decoupling_by_name(name: str) -> Decoupling | None:
    """What the name of a program from Bruker's library tells."""
    name = name.lower()
    if re.match(r"(zg0?|t1ir)(pr)?ig|hsqc|hmqc|ineptrd|dept", name):
        return "inverse-gated"
    if re.match(r"(zg0?|t1ir)(pg|dc)|jmod|udeft", name):
        return "continuous"
    if re.match(r"zg0?gd", name):
        return "gated"
    if re.match(r"zgf[hl]ig", name):
        return "inverse-gated"
    plain = re.fullmatch(r"zg(0|\d\d)?(pr|cppr|flqn)?|t1ir|noesy(gp)?pr1d", name)
    return "none" if plain else None


def _pulse_in(statements: list[str], acqus: Entries) -> float | None:
    """The excitation as a share of P1, where the program has a single pulse."""
    pulses = re.findall(r"\bp(\d+)\b(?:\s*\*\s*([\d.]+))?", "\n".join(statements))
    if len(pulses) != 1 or pulses[0][0] not in ("0", "1"):
        return None
    number, factor = pulses[0]
    share = 1.0 if number == "1" else _share_of_p0(acqus)
    return share and share * (finite(factor) or 1)


def pulse_by_name(name: str, share_of_p0: float | None = None) -> float | None:
    """The excitation as a share of P1, from the name of a program from Bruker's library."""
    name = name.lower()
    if name.startswith("zg0"):
        return share_of_p0
    if angle := re.match(r"zg[a-z]*(10|15|20|30|45|60)(?!\d)", name):
        return int(angle[1]) / 90
    return 1.0 if re.match(r"zg|t1ir|cpmg|hsqc|.*noesy[a-z]*1d", name) else None


def _share_of_p0(acqus: Entries) -> float | None:
    p0, p1 = acqus.positive("P", 0), acqus.positive("P", 1)
    return p0 / p1 if p0 and p1 else None
