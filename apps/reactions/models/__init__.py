from apps.reactions.models.parts import Outcome, Product, Quantity, Spectrum
from apps.reactions.models.reactions import Reaction
from apps.reactions.models.screenings import Member, Screening, Variable

__all__ = [
    "Member",
    "Outcome",
    "Product",
    "Quantity",
    "Reaction",
    "Screening",
    "Spectrum",
    "Variable",
]
