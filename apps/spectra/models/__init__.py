from apps.spectra.models.dataset import Dataset
from apps.spectra.models.evaluation import Area, Evaluation

__all__ = ["Area", "Dataset", "Evaluation"]
