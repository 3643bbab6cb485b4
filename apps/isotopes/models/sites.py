"""Site maps: the positions of a compound that NMR tells apart."""

from functools import cached_property

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from apps.compounds.models import Compound
from apps.core.models import Part, Record
from qlims.analysis.assays.isotopes.basis import ELEMENTS
from qlims.analysis.metrology.formula import atom_counts
from qlims.errors import InputError

ISOTOPES = [(nucleus, nucleus) for nucleus in ELEMENTS]


class SiteMap(Record):
    """Every atom of one element in a compound, so that a missing site can be known."""

    prefix = "MAP"
    living_fields = ("notes", "shipped_version")

    compound = models.ForeignKey(Compound, models.PROTECT, related_name="site_maps")
    nucleus = models.CharField("isotope", max_length=4, choices=ISOTOPES, default="13C")
    solvent = models.CharField(max_length=40, blank=True, help_text="That of the shifts.")
    notes = models.TextField(blank=True)
    shipped_version = models.PositiveSmallIntegerField(null=True, blank=True, editable=False)

    @property
    def title(self) -> str:
        return f"{self.nucleus} sites of {self.compound.name}"

    @cached_property
    def by_name(self) -> dict[str, "MapSite"]:
        return {site.name: site for site in self.sites.all()}

    def derive(self) -> None:
        self.__dict__.pop("by_name", None)
        sites, element = list(self.sites.all()), ELEMENTS[self.nucleus]
        if len(self.by_name) < len(sites):
            raise InputError("Give each site its own name.")
        atoms = atom_counts(self.compound.formula).get(element, 0)
        listed = sum(site.nuclei for site in sites)
        if listed != atoms or not sites:
            raise InputError(
                f"The sites hold {listed} nuclei, but {self.compound.formula} has {atoms:g} of "
                f"{element}. A map lists them all, also those that are not measured."
            )
        if self.nucleus != "13C":
            return
        if any(site.bonded_carbons is None for site in sites):
            raise InputError("Give each site its bonded carbons, for the satellite correction.")
        if sum(site.nuclei * (site.bonded_carbons or 0) for site in sites) % 2:
            raise InputError("The bonded carbons do not pair up: every bond has two ends.")


class MapSite(Part):
    owner_field = "site_map"

    site_map = models.ForeignKey(SiteMap, models.PROTECT, related_name="sites")
    name = models.CharField(max_length=40)
    description = models.CharField(max_length=100, blank=True)
    shift_ppm = models.FloatField("shift (ppm)")
    nuclei = models.PositiveSmallIntegerField(validators=[MinValueValidator(1)])
    bonded_carbons = models.PositiveSmallIntegerField(
        null=True, blank=True, validators=[MaxValueValidator(4)]
    )

    def __str__(self) -> str:
        return self.name
