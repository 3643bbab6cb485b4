from apps.monitoring.models.arrivals import Arrival
from apps.monitoring.models.runs import Exclusion, Limit, Run, Scan
from apps.monitoring.models.setups import FlowSetup, Use

__all__ = ["Arrival", "Exclusion", "FlowSetup", "Limit", "Run", "Scan", "Use"]
