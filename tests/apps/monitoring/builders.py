from datetime import timedelta

from django.utils import timezone

from apps.calibrations.models import Calibration, Point
from apps.calibrations.services import calibrate
from apps.demo import bench, odnp
from qlims.analysis.simulation.odnp import WATER


def tabled(actor, curve=WATER.apparent, levels=range(1, 10)):
    """A draft calibration for acetonitrile and water from a table, which is quicker than scans."""
    method = odnp.method(actor)
    setup = odnp.setup(actor, since=timezone.now() - timedelta(days=1))
    points = [
        Point(compound=method.analytes[0], x=at / 10, y=curve(at / 10) + 0.004 * (-1) ** at)
        for at in levels
    ]
    made = Calibration(name="Table", method=method, setup=setup.number, valid_from=bench.day(-1))
    return calibrate(actor, made, points=points)


def uploads(*fractions, first=0):
    """Scans of those mole fractions, a minute apart, the last an hour ago or less."""
    start = timezone.now().replace(minute=0, second=0, microsecond=0) - timedelta(hours=1)
    return [
        odnp.upload(WATER, WATER.apparent(x), at, start + timedelta(minutes=at))
        for at, x in enumerate(fractions, first)
    ]
