from apps.calibrations.models import Calibration
from apps.core.registry import register
from apps.reviews.resource import ReviewedResource


@register
class Calibrations(ReviewedResource[Calibration]):
    model = Calibration
    slug = "calibrations"
