"""The demo's everyday work: a check against gravimetry, a routine assay, and one under review."""

from apps.demo import assay, bench
from apps.demo.cases import Staff, Stop
from apps.reviews import workflow
from apps.spectra.services import register_dataset
from qlims.analysis.metrology.budget import nominal


def build(staff: Staff) -> list[Stop]:
    analyst = staff.analyst
    alanine = assay.alanine(analyst)
    standard = staff.approve(bench.lot(analyst, amount_left="1000 mg"))
    staff.approve(assay.method(analyst, preparations=2, acquisitions=2))

    certified = staff.approve(bench.lot(analyst, alanine, "99.80 %", expires_on=bench.day(20)))
    filler = staff.approve(bench.lot(analyst, bench.compound(analyst, "Sodium chloride", "NaCl")))
    blend = bench.mixture(
        analyst, [(certified, "190.212 mg"), (filler, "10.145 mg")], "L-Alanine blend, weighed"
    )
    truth = nominal(lambda draw: blend.reference(alanine, "purity", draw))
    masses = (("10.214 mg", "12.057 mg"), ("9.871 mg", "11.502 mg"))
    check = staff.approve(assay.measurement(analyst, blend, standard, truth, masses, 2))

    batch = bench.sample(
        analyst,
        "L-Alanine, batch 27",
        alanine,
        customer="Example customer",
        batch="27",
        lower_limit="98.5 %",
        upper_limit="101.0 %",
    )
    masses = (("10.532 mg", "12.316 mg"), ("10.048 mg", "11.893 mg"))
    waiting = workflow.submit(analyst, assay.measurement(analyst, batch, standard, 99.4, masses, 2))

    fresh = bench.sample(analyst, "L-Alanine, batch 28", alanine, batch="28", lower_limit="98.5 %")
    preparation = bench.preparation(analyst, fresh, lot=standard)
    spectrum = register_dataset(analyst, assay.spectrum_of(preparation, 99.1, 999), preparation)
    return [
        Stop("An approved assay", "Budget, spectrum, gravimetric check and sealed report.", check),
        Stop("Mark a spectrum", "As the analyst, mark the signals and get the purity.", spectrum),
        Stop("Review a result", "As QA, look at the evidence and sign with the password.", waiting),
    ]
