from apps.reactions.models.reactions import Outcome, Product, Quantity, Reaction, Spectrum
from apps.reactions.models.screenings import Run, Screening, Variable

__all__ = ["Outcome", "Product", "Quantity", "Reaction", "Run", "Screening", "Spectrum", "Variable"]
