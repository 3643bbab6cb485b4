import numpy as np
import pytest

from qlims.analysis.formats import read
from qlims.analysis.signals.integration import integrate, preview
from qlims.analysis.signals.multiplets import first_order_pattern
from qlims.analysis.signals.suggestions import suggest_regions
from qlims.analysis.simulation.spectra import Experiment, Signal, simulate, uncoupled


def suggested(acquisition):
    return suggest_regions(acquisition, preview(acquisition))


def test_multiplets_are_found_named_and_worth_integrating():
    truth = [
        (Signal(8.0, 1), "s", ()),
        (Signal(6.9, 1, (15.6, 6.9, 6.9, 6.9)), "dq", (15.6, 6.9)),
        (Signal(5.8, 1, (10.4, 3.1)), "dd", (10.4, 3.1)),
        (Signal(5.0, 1, (6.8,) * 6), "sept", (6.8,)),
        (Signal(4.1, 2, (7.1,) * 3), "q", (7.1,)),
        (Signal(1.8, 2, (8.0, 8.0, 2.5)), "td", (8.0, 2.5)),
        (Signal(1.2, 3, (7.1, 7.1)), "t", (7.1,)),
    ]
    acquisition = simulate([signal for signal, *_ in truth], Experiment(width_ppm=12, snr=20000))
    found = suggested(acquisition)
    assert [each.multiplicity for each in found] == [name for _, name, _ in truth]
    for each, (signal, _, couplings_hz) in zip(found, truth, strict=True):
        assert each.shift_ppm == pytest.approx(signal.shift_ppm, abs=0.002)
        assert each.couplings_hz == pytest.approx(couplings_hz, abs=0.15)
    areas = [area.area for area in integrate(acquisition, [each.region for each in found]).areas]
    assert areas == pytest.approx([16 * signal.amount for signal, *_ in truth], rel=0.01)


def test_solvent_water_and_tms_are_labelled_but_not_a_multiplet_in_their_place():
    background = (uncoupled(7.26, 1, 0.6), Signal(1.56, 3, (7.0,)), Signal(0.0, 1))
    experiment = Experiment(snr=2000, solvent="CDCl3", background=background)
    found = suggested(simulate([Signal(3.7, 3)], experiment))
    assert [each.label for each in found] == ["chloroform-d", "", "", "TMS"]


def test_the_carbon_triplet_of_chloroform_is_one_signal():
    triplet = [Signal(77.16 + step * 32 / 100.62) for step in (-1, 0, 1)]
    experiment = Experiment("13C", 100.62, 200, 100, snr=300, solvent="CDCl3")
    found = suggested(simulate([Signal(128.3), Signal(128.0), *triplet], experiment))
    assert [each.label for each in found] == ["", "", "chloroform-d"]


def test_noise_suggests_nothing():
    assert suggested(simulate([], Experiment(points=8192, noise=1.0))) == ()


@pytest.mark.parametrize(
    ("lines_hz", "areas"), [((0, 7, 20), (1, 2, 1)), ((0, 7), (1, 5)), ((0, 7, 14), (1, 1, 1))]
)
def test_lines_that_no_couplings_explain_are_a_plain_multiplet(lines_hz, areas):
    assert first_order_pattern(np.array(lines_hz), np.array(areas), 1.0).multiplicity == "m"


def test_gaba_has_its_two_triplets_and_its_quintet(shared):
    found = suggested(read(shared / "spectra/bruker/gaba-1h"))
    assert [each.label or each.multiplicity for each in found] == [
        *("water", "t", "t", "quint", "DSS or TSP")
    ]


def test_a_solvents_quintet_is_known_though_its_outer_lines_are_shoulders(shared):
    found = suggested(read(shared / "spectra/varian/ethylene-carbonate.fid"))
    (solvent,) = [each for each in found if each.label == "DMSO-d6"]
    assert solvent.multiplicity == "quint"
    assert solvent.couplings_hz == pytest.approx([1.9], abs=0.2)


def test_an_alkynes_triplet_at_the_solvents_shift_is_not_the_solvent():
    experiment = Experiment(snr=2000, solvent="DMSO")
    (found,) = suggested(simulate([Signal(2.5, 1, (2.5, 2.5), 0.6)], experiment))
    assert (found.label, found.multiplicity) == ("", "t")


def test_the_curl_of_the_filter_is_no_signal(shared):
    found = suggested(read(shared / "spectra/hsqc/arborinine/10"))
    assert min(each.shift_ppm for each in found) > -0.5
