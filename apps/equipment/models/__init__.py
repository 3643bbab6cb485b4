"""Instruments, their certificates, and the masses and volumes measured with them."""

from apps.equipment.models.instruments import Certificate, Equipment, Kind
from apps.equipment.models.volumes import Volume
from apps.equipment.models.weighings import Weighing

__all__ = ["Certificate", "Equipment", "Kind", "Volume", "Weighing"]
