import json

import pytest
from click.testing import CliRunner

from qlims.analysis.simulation.spectra import Experiment, Signal, simulate
from qlims.analysis.simulation.writers.bruker import write_bruker
from qlims.cli.main import main
from tests.analysis.metrology.published import rows

ALANINE = """
measurand = "purity"
[analyte]
name = "alanine"
molar_mass = 89.09
mass_mg = { value = 3.56, u = 0.002 }
signals = [{ area = 13.41, nuclei = 1 }, { area = 40.24, nuclei = 3 }]
[standard]
name = "reference"
molar_mass = 196.34
mass_mg = 0.64
purity_percent = 98
signals = [{ area = 10, nuclei = 9 }]
"""
IN_PPM = """
measurand = "concentration"
[analyte]
signals = [{ ppm = [3.5, 2.7], nuclei = 6, t1_s = { value = 4, u = 0.1 } }]
[standard]
concentration_mm = { value = 10, u = 0.02 }
signals = [{ ppm = [5.9, 6.7], nuclei = 2, t1_s = 1 }]
"""
BIPM = """
measurand = "purity"
[analyte]
molar_mass = {{ value = {M_A}, u = {u_M_A} }}
mass_mg = {{ value = {m_A_mg}, u = {u_m_A} }}
[[analyte.signals]]
area = {{ value = {ratio}, u = {u_ratio} }}
nuclei = {{ value = {N_A}, u = {u_N_A} }}
[standard]
molar_mass = {{ value = {M_S}, u = {u_M_S} }}
mass_mg = {{ value = {m_S_mg}, u = {u_m_S} }}
purity_percent = {{ value = {w_S}e2, u = {u_w_S}e2 }}
signals = [{{ area = 1, nuclei = {{ value = {N_S}, u = {u_N_S} }} }}]
"""


@pytest.fixture
def run(tmp_path):
    def run(text, *arguments, encoding="utf-8"):
        (tmp_path / "assay.toml").write_text(text, encoding)
        return CliRunner().invoke(main, ["assay", str(tmp_path / "assay.toml"), *arguments])

    return run


@pytest.fixture
def answer(run):
    def answer(text, *arguments, **options):
        result = run(text, *arguments, "--json", **options)
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout)

    return answer


@pytest.fixture(scope="module")
def replicates(tmp_path_factory):
    """5 mM of an analyte that loses 8 % to slow relaxation, beside 10 mM of a standard."""
    folder = tmp_path_factory.mktemp("replicates")
    signals = [Signal(3.1, 5 * 6, t1_s=4), Signal(6.3, 10 * 2, t1_s=1)]
    for seed in (1, 2, 3):
        experiment = Experiment(relaxation_delay_s=6, snr=3000, phase0_deg=30 * seed)
        write_bruker(simulate(signals, experiment, seed), folder / str(seed))
    return folder


def warnings(found):
    return {check["code"] for check in found["checks"] if check["status"] in ("warn", "fail")}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_worked_purity(answer, encoding):
    found = answer(ALANINE, encoding=encoding)
    assert (found["value"], found["unit"]) == (pytest.approx(96.50, abs=0.005), "%")
    assert (found["dof"], found["simulated"]) == (None, False)
    assert found["U"] == pytest.approx(1.96 * 96.5 * 0.002 / 3.56, rel=1e-3)
    mass = found["budget"][0]
    assert (mass["share"], mass["sensitivity"]) == pytest.approx((1, -96.5 / 3.56), rel=1e-4)
    assert warnings(found) == {"budget"}


def test_the_budgets_of_the_bipm(shared, answer):
    for row in rows(shared, "bipm_purity_budgets"):
        found = answer(BIPM.format(**row))
        assert abs(found["value"] / 100 - float(row["w_published"])) <= float(row["w_tolerance"])
        assert found["u"] / 100 == pytest.approx(float(row["uc_published"]), rel=0.04), row


@pytest.mark.parametrize(
    ("old", "new", "value"),
    [
        ("molar_mass = 196.34", 'formula = "C6H15NaO3SSi"', 86.78),
        ("mass_mg = 0.64", 'mass_mg = "640 µg"', 96.50),
        ('"purity"', '"molar-ratio"', 53.65 / 4 * 0.9),
    ],
)
def test_other_ways_to_state_it(answer, old, new, value):
    assert answer(ALANINE.replace(old, new))["value"] == pytest.approx(value, abs=0.005)


def test_a_concentration_from_a_weighed_standard(answer):
    text = ALANINE.replace('"purity"', '"concentration"') + "volume_ml = 0.6\n"
    expected = 53.65 / 4 * 0.9 * 0.64 * 0.98 / 196.34 / 0.6e-3
    assert answer(text)["value"] == pytest.approx(expected)
    assert "standard-concentration" in warnings(answer(text + "concentration_mm = 4"))


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ('name = "reference"', 'formula = "C6H15NaO3SSi"', "molar-mass"),
        ('"reference"', '"DSS"', "molar-mass"),
        ("= 98", "= 0.98", "standard-purity"),
        ("purity_percent = 98", "", "standard-purity"),
        ("13.41", "14.1", "signal-agreement"),
        ("3.56", "3.06", "result"),
    ],
)
def test_likely_slips_get_a_warning(answer, old, new, code):
    assert code in warnings(answer(ALANINE.replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("purity_percent", "purity_precent", "Is it “purity_percent”?"),
        ("0.64", "0", "standard.mass_mg must be above zero"),
        ("= 98", "= 150", "purity ends at 100 %"),
        ("0.64", "0,64", "decimal point"),
        ("0.64", "nan", "must be a number"),
        ("0.64", "true", "must be a number"),
        ("0.64", "[" * 2000, "nested too deeply"),
        ("u = 0.002", "u = -0.002", "cannot be negative"),
        ("u = 0.002", "U = 0.004", "U/k"),
        ("mass_mg = 0.64", "", "needs the standard's mass_mg"),
        ("molar_mass = 89.09", 'formula = "alanine"', "analyte.formula"),
        (", nuclei = 3", "", "analyte.signals[2].nuclei is missing"),
        ("area = 10", "ppm = [0, 1]", "another scale"),
        ('"purity"', '"content"', "one of purity"),
        ('"purity"', '"concentration"', "volume_ml, or its concentration_mm"),
    ],
    ids=lambda text: text[:16],
)
def test_a_bad_file_gets_one_message(run, old, new, message):
    result = run(ALANINE.replace(old, new), "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert result.stderr.count("assay.toml") == result.stderr.count("\n") == 1


def test_simulated_replicates_give_the_truth_once_relaxation_is_corrected(run, answer, replicates):
    found = answer(IN_PPM, str(replicates), "--monte-carlo")
    assert abs(found["value"] - 5) < min(found["U"], 0.02)
    assert (len(found["replicates"]), found["simulated"]) == (3, True)
    assert "relaxation" in warnings(found)
    assert any(row["group"] == "Relaxation" and row["share"] > 0.05 for row in found["budget"])
    assert found["monte_carlo"]["first_order_holds"]
    assert "SIMULATED" in run(IN_PPM, str(replicates / "1")).stdout


def test_an_unknown_t1_widens_the_interval_instead(answer, replicates):
    found = answer(
        IN_PPM.replace(", t1_s = { value = 4, u = 0.1 }", ""), *[str(replicates / "1")] * 2
    )
    assert 0.3 < 5 - found["value"] < found["U"]
    assert "duplicates" in warnings(found)


@pytest.mark.parametrize(
    ("text", "data", "message"),
    [
        (IN_PPM, None, "name a data set"),
        (IN_PPM, "9", "no such file"),
        (ALANINE, "1", "ready areas"),
        (IN_PPM.replace("5.9, 6.7", "59, 67"), "1", "outside"),
        (IN_PPM.replace("5.9, 6.7", "10, 10.5"), "1", "no clear signal"),
        (IN_PPM.replace("5.9", "3.4"), "1", "overlap"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_data_that_do_not_suit_the_file(run, replicates, text, data, message):
    result = run(text, *([str(replicates / data)] if data else []))
    assert result.exit_code == 2
    assert message in result.stderr
