from apps.isotopes.models.libraries import Entry, Library
from apps.isotopes.models.materials import BulkValue, IsotopicReference, Purification
from apps.isotopes.models.sites import MapSite, SiteMap
from apps.isotopes.models.studies import Attribution, Comparison

__all__ = [
    "Attribution",
    "BulkValue",
    "Comparison",
    "Entry",
    "IsotopicReference",
    "Library",
    "MapSite",
    "Purification",
    "SiteMap",
]
