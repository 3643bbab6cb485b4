"""Calibrations."""

from django.db import models

from apps.methods.models import Method
from apps.reviews.models import Reviewed


class Calibration(Reviewed):
    prefix = "CAL"
    outlives_replacement = True

    name = models.CharField(max_length=200)
    method = models.ForeignKey(Method, models.PROTECT, related_name="calibrations")
