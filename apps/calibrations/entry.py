"""Points from what an analyst has at hand: a series of spectra with their levels, or a table."""

from collections.abc import Sequence
from decimal import Decimal

from apps.calibrations.models import Calibration, Point
from apps.compounds.models import Compound
from apps.core.access import Actor
from apps.core.numbers import find_record, parse_number
from apps.equipment.models import Equipment
from apps.methods.kinds import Target
from apps.methods.models import Method
from apps.samples.models import Preparation, Sample
from apps.samples.services import Ingredient, record_mixture, record_preparation
from apps.spectra.models import Dataset
from apps.spectra.raw import acquisition_of
from apps.spectra.services import register_dataset
from apps.spectra.uploads import Upload
from qlims.analysis.formats.table_points import COLUMNS, read_points
from qlims.analysis.formats.tables import Row, Table, read_table
from qlims.analysis.formats.typed import Quantity, parse_quantity
from qlims.errors import InputError

MAX_TABLE_ROWS = 500
_TITLE_SHOWN = 40


def record_series(
    actor: Actor,
    name: str,
    method: Method,
    uploads: Sequence[Upload],
    levels: str,
    u_percent: float,
    spectrometer: Equipment | None = None,
) -> list[Dataset]:
    """Record each experiment as a spectrum of its level, which is one line of `levels`.

    A level is the number of a preparation, that of a mixture, or a stated concentration whose
    standard uncertainty is `u_percent`. Either of the last two gets a new preparation.
    """
    datasets, stated = [], {}
    for upload, level in zip(uploads, _levels_of(uploads, levels), strict=True):
        try:
            if parse_number(level):
                source = _recorded(level)
            else:
                if level not in stated:
                    stated[level] = _stated_mixture(actor, name, method.analytes, level, u_percent)
                source = stated[level]
        except InputError as error:
            raise InputError(f"The level of {upload.name}: {error}") from error
        if isinstance(source, Sample):
            source = record_preparation(actor, source, solvent=method.solvent)
        datasets.append(register_dataset(actor, upload, source, spectrometer))
    return datasets


def _levels_of(uploads: Sequence[Upload], levels: str) -> list[str]:
    """The levels in the order of the uploads. A line may begin with "experiment:"."""
    lines = [line.strip().rpartition(":") for line in levels.splitlines() if line.strip()]
    if len(lines) != len(uploads):
        raise InputError(
            f"Give one level for each experiment. Levels: {len(lines)}; experiments: "
            f"{len(uploads)}, in this order: {', '.join(map(_described, uploads))}."
        )
    if not any(name for name, _, _ in lines):
        return [level.strip() for _, _, level in lines]
    named = {name.strip(): level.strip() for name, _, level in lines}
    found = []
    for upload in uploads:
        level = named.get(upload.name, named.get(upload.name.rpartition("/")[2]))
        if level is None:
            raise InputError(f"No line names {upload.name}. Name every experiment, or none.")
        found.append(level)
    return found


def _described(upload: Upload) -> str:
    title = acquisition_of(upload.name, upload.manifest).conditions.title or ""
    first_line = " ".join(title.strip().partition("\n")[0].split())[:_TITLE_SHOWN]
    return f"{upload.name} (“{first_line}”)" if first_line else upload.name


def _recorded(number: str) -> Sample | Preparation:
    record = find_record(number)
    if not isinstance(record, Sample | Preparation):
        raise InputError(f"{number} is neither a mixture nor a preparation on record.")
    return record


def _stated_mixture(
    actor: Actor, name: str, analytes: Sequence[Compound], level: str, u_percent: float
) -> Sample:
    values = [parse_quantity(text.strip(), "mM", ("mg/mL",)) for text in level.split(";")]
    if len(values) not in (1, len(analytes)):
        names = "; ".join(compound.name for compound in analytes)
        raise InputError(f"Give one value, or one for each analyte: {names}.")
    if min(value.value for value in values) <= 0:
        raise InputError("A stated level must be more than zero.")
    share = Decimal(str(u_percent)) / 100
    ingredients = [
        Ingredient(
            compound=compound,
            stated=str(value),
            stated_u=str(Quantity((value.value * share).normalize(), value.unit)),
        )
        for compound, value in zip(analytes, values * len(analytes), strict=False)
    ]
    title = f"{name[:120]}, {'; '.join(map(str, values))}"[:200]
    return record_mixture(actor, Sample(name=title, compound=analytes[0]), ingredients)


def table_points(calibration: Calibration, content: bytes | str, name: str) -> list[Point]:
    """The rows of a table with x, y and perhaps u_x, u_y; for several curves, compound and site."""
    table = read_table(content, name, (*COLUMNS, "compound", "site"))
    if len(table.rows) > MAX_TABLE_ROWS:
        raise InputError(f"{name} has {len(table.rows)} rows; {MAX_TABLE_ROWS} are taken.")
    points, _ = read_points(table)
    scale = _x_scale(table, calibration.behaviour.x_unit)
    targets = calibration.behaviour.targets(calibration, calibration.method)
    rows = []
    for place, row in enumerate(table.rows):
        target = _target(table, row, targets)
        rows.append(
            Point(
                compound=target.compound,
                site=target.site,
                x=scale * points.x[place],
                y=points.y[place],
                u_x=scale * points.u_x[place] if points.u_x else None,
                u_y=points.u_y[place] if points.u_y else None,
            )
        )
    return rows


def _x_scale(table: Table, unit: str) -> float:
    stated = table.unit(table.require("x"))
    if stated in ("", unit):
        return 1.0
    try:
        return parse_quantity(f"1 {stated}", unit).to(unit)
    except InputError as error:
        raise InputError(
            f"{table.name}: x must be in {unit or 'no unit'}, not {stated}."
        ) from error


def _target(table: Table, row: Row, targets: Sequence[Target]) -> Target:
    fitting = list(targets)
    if (column := table.find("compound", "analyte")) is not None:
        name = row.cells[column].casefold()
        fitting = [one for one in fitting if one.compound.name.casefold() == name]
    if (column := table.find("site")) is not None:
        fitting = [one for one in fitting if one.site.casefold() == row.cells[column].casefold()]
    if len(fitting) != 1:
        names = "; ".join(f"{one.compound.name} {one.site}".strip() for one in targets)
        raise InputError(
            f"{table.name}, row {row.number}: a column “compound”, and for sites one headed "
            f"“site”, must name one of: {names}."
        )
    return fitting[0]
