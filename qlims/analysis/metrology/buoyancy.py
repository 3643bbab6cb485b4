"""Weighing in air: its density, the buoyancy that follows, and the smallest mass worth weighing."""

import math

from qlims.analysis.checks import Check
from qlims.analysis.metrology.budget import exp, value_of
from qlims.analysis.metrology.inputs import Number
from qlims.errors import InputError

CONVENTIONAL_AIR_KG_M3 = 1.2
REFERENCE_WEIGHT_KG_M3 = 8000.0

_DRY_AIR_KG_MOL = 28.96546e-3
_WATER_KG_MOL = 18.01528e-3
_GAS_CONSTANT = 8.314472


def air_density(temperature_c: Number, pressure_pa: Number, humidity: Number) -> Number:
    """The density of moist air in kg/m³, by CIPM-2007. `humidity` is relative, 0 to 1.

    The constants are those of Picard et al., Metrologia 45 (2008) 149, for 400 µmol/mol of CO2.
    """
    if not (
        -10 <= value_of(temperature_c) <= 50
        and 50_000 <= value_of(pressure_pa) <= 120_000
        and 0 <= value_of(humidity) <= 1.001
    ):
        raise InputError(
            "The air must be at -10 to 50 °C, 500 to 1200 hPa and 0 to 100 % humidity. "
            "Check the values and their units."
        )
    t, p = temperature_c, pressure_pa
    kelvin = t + 273.15
    saturation_pa = exp(
        1.2378847e-5 * kelvin**2 - 1.9121316e-2 * kelvin + 33.93711047 - 6.3431645e3 / kelvin
    )
    enhancement = 1.00062 + 3.14e-8 * p + 5.6e-7 * t * t
    vapour = humidity * enhancement * saturation_pa / p
    first_virial = (
        (1.58123e-6 - 2.9331e-8 * t + 1.1043e-10 * t * t)
        + (5.707e-6 - 2.051e-8 * t) * vapour
        + (1.9898e-4 - 2.376e-6 * t) * vapour * vapour
    )
    second_virial = 1.83e-11 - 0.765e-8 * vapour * vapour
    compressibility = 1 - p / kelvin * first_virial + (p / kelvin) ** 2 * second_virial
    molar_mass = _DRY_AIR_KG_MOL - vapour * (_DRY_AIR_KG_MOL - _WATER_KG_MOL)
    return p * molar_mass / (compressibility * _GAS_CONSTANT * kelvin)


def buoyancy_factor(density_kg_m3: Number, air_kg_m3: Number = CONVENTIONAL_AIR_KG_M3) -> Number:
    """What to multiply a balance's reading by to get the mass of a body of this density."""
    return (1 - air_kg_m3 / REFERENCE_WEIGHT_KG_M3) / (1 - air_kg_m3 / density_kg_m3)


def minimum_weight(repeatability: float, resolution: float, tolerance: float = 0.001) -> float:
    """The smallest net mass, in the arguments' unit, at which 2 s stays within the tolerance.

    As in USP <41>, a standard deviation counts as at least that of rounding two readings.
    """
    return 2 * max(repeatability, resolution / math.sqrt(6)) / tolerance


def check_minimum_weight(name: str, mass_mg: float, minimum_mg: float) -> Check:
    enough = mass_mg >= minimum_mg
    message = (
        f"{name}: {mass_mg:g} mg {'reaches' if enough else 'is under'} the balance's minimum "
        f"weight of {minimum_mg:.4g} mg."
    )
    if enough:
        return Check("minimum-weight", "pass", message, mass_mg, minimum_mg)
    advice = " Weigh more, or use a finer balance or a stock solution."
    return Check("minimum-weight", "warn", message + advice, mass_mg, minimum_mg)
