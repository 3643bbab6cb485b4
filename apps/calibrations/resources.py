from apps.calibrations.external import External
from apps.calibrations.models import Calibration
from apps.calibrations.types import register_type
from apps.core.registry import register
from apps.reviews.resource import ReviewedResource

register_type(External)


@register
class Calibrations(ReviewedResource[Calibration]):
    model = Calibration
    slug = "calibrations"
