from apps.calibrations.models.calibration import Calibration, LimitMethod, Weighting
from apps.calibrations.models.parts import Curve, Point

__all__ = ["Calibration", "Curve", "LimitMethod", "Point", "Weighting"]
