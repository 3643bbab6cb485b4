"""Access to the published cases among the reference data."""

import csv
import math

import pytest

from qlims.analysis.metrology.inputs import HALF_WIDTH_PER_U, Input

_DISTRIBUTIONS = {"rect": "rectangular", "tri": "triangular"}


def rows(shared, name):
    with (shared / "metrology" / f"{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def columns(shared, name):
    table = rows(shared, name)
    return {key: [float(row[key]) for row in table] for key in table[0]}


def inputs(shared, name):
    found = {}
    for row in rows(shared, name):
        key, shape = row["name"], _DISTRIBUTIONS.get(row["distribution"], row["distribution"])
        u = float(row["u_or_halfwidth"]) / HALF_WIDTH_PER_U.get(shape, 1)
        found[key] = Input(key, key, float(row["value"]), u, row["unit"], float(row["dof"]), shape)
    return found


def assert_case(shared, case, found):
    """Every quantity that is published for the case must be found, within its tolerance."""
    expected = [row for row in rows(shared, "expected") if row["case"] == case]
    assert expected
    for row in expected:
        value, tolerance = float(row["expected"]), float(row["abs_tolerance"])
        assert math.isfinite(tolerance)
        assert found[row["quantity"]] == pytest.approx(value, rel=0, abs=tolerance), row
