import math
from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone
from scipy import stats

from apps.core.errors import Refusal
from apps.core.services import change_record
from apps.demo import bench
from apps.equipment.models import Weighing
from apps.standards.models import Lot
from apps.standards.services import expiring, record_stock, register_in_house_lot
from qlims.analysis.metrology.budget import nominal, propagate
from qlims.errors import InputError

DECAY = ((0, 100.0), (10, 99.82), (20, 99.58), (40, 99.21), (80, 98.39))


def in_state(record, state):
    type(record).objects.filter(pk=record.pk).update(state=state)
    record.refresh_from_db()
    return record


def ago(**span):
    return timezone.now() - timedelta(**span)


def relative_part(estimate, key):
    [part] = [part for part in estimate.components if part.input.key == key]
    return abs(part.contribution) / estimate.value


def test_purity_from_u_and_k_or_a_tolerance_less_water(analyst):
    certified = propagate(bench.lot(analyst, coverage_factor=2.5).purity_fraction)
    assert (certified.value, certified.u) == pytest.approx((0.9994, 0.0008 / 2.5))
    limits = propagate(bench.lot(analyst, purity_tolerance="0.5 %").purity_fraction)
    assert limits.u == pytest.approx(0.005 / math.sqrt(3))
    wet = bench.lot(analyst, purity="990 mg/g", water="2 %", water_uncertainty="0.1 %")
    estimate = propagate(wet.purity_fraction)
    assert estimate.value == pytest.approx(0.99 * 0.98)
    assert estimate.u == pytest.approx(math.hypot(0.98 * 0.0004, 0.99 * 0.001))


def test_an_impossible_purity_gets_one_message_and_the_form_keeps_the_rest(analyst, client_of):
    typed = {"compound": "Maleic acid", "code": "B-17", "purity": "150 %", "coverage_factor": "2"}
    page = client_of(analyst).post("/lots/new/", typed | {"purity_uncertainty": "0,08"})
    assert page.context["form"].errors == {"purity": ["Must be at most 100 %, not 150 %."]}
    assert all(f'value="{text}"' in page.text for text in ("B-17", "150 %", "0,08"))
    page = client_of(analyst).post("/lots/new/", typed | {"purity": "99.9"})
    assert list(page.context["form"].errors) == ["purity_uncertainty"]
    assert not Lot.objects.exists()


def test_a_lot_is_refused_when_expired_opened_too_long_or_withdrawn(analyst):
    lot = bench.lot(analyst, expires_on=bench.day(-1))
    assert lot.refusal_on(bench.day(-1)) is None
    assert f"expired on {bench.day(-1)}" in lot.refusal_on(bench.day(0))
    opened = bench.lot(analyst, opened_on=bench.day(-40), days_after_opening=30)
    assert "opened on" in opened.refusal_on(bench.day(0))
    for state in ("withdrawn", "superseded"):
        with pytest.raises(ValidationError, match=f"is {state}"):
            bench.stock(analyst, in_state(bench.lot(analyst), state))
    assert not Weighing.objects.exists()


def test_an_in_house_lot_stays_correlated_with_the_lot_that_qualified_it(analyst):
    certified, basis = bench.lot(analyst), bench.stability_study(analyst)
    assay = propagate(lambda draw: 0.98 * certified.purity_fraction(draw))
    compound = bench.compound(analyst, "Dimethyl sulfone")
    with pytest.raises(Refusal, match="Only an approved result"):
        register_in_house_lot(analyst, compound, basis, assay)
    lot = register_in_house_lot(analyst, compound, in_state(basis, "approved"), assay, code="H1")
    lot.refresh_from_db()
    assert basis in lot.inputs()
    assert propagate(lot.purity_fraction).u == pytest.approx(0.98 * 0.0004)
    ratio = propagate(lambda draw: lot.purity_fraction(draw) / certified.purity_fraction(draw))
    assert (ratio.value, ratio.u) == pytest.approx((0.98, 0), abs=1e-12)
    in_state(basis, "withdrawn")
    assert "which is withdrawn" in lot.refusal_on(bench.day(0))


def test_stocks_and_dilutions_by_volume_and_by_mass(analyst):
    lot = bench.lot(analyst, purity="100 %", amount_left="1 g")
    stock = bench.stock(analyst, lot, "116.072 mg", final_volume="10 mL", solvent_mass="11 g")
    assert nominal(stock.concentration_mm) == pytest.approx(100.0637, rel=1e-5)
    solution_g = 0.116072 * 1.000637 + 11 * (1 - 1.2 / 8000) / (1 - 1.2 / 1107)
    assert nominal(stock.mmol_per_g) == pytest.approx(1.000637 / solution_g, rel=1e-5)
    assert (lot.amount_left.to("mg"), lot.opened_on) == (883.928, bench.day(0))

    common = {"parent": stock, "solvent": "D2O", "balance": bench.balance(analyst)}
    by_mass = record_stock(analyst, mass="1 g", solvent_mass="9 g", **common)
    assert nominal(by_mass.mmol_per_g) == pytest.approx(nominal(stock.mmol_per_g) / 10)
    glass = {"pipette": bench.pipette(analyst), "flask": bench.flask(analyst)}
    by_volume = record_stock(analyst, aliquot="500 µL", final_volume="10 mL", **common, **glass)
    assert nominal(by_volume.concentration_mm) == pytest.approx(100.0637 / 20, rel=1e-5)
    with pytest.raises(InputError, match="made by volume"):
        nominal(by_volume.mmol_per_g)
    with pytest.raises(ValidationError, match="made by mass") as refused:
        record_stock(
            analyst, aliquot="1 mL", final_volume="10 mL", **common | {"parent": by_mass}, **glass
        )
    assert list(refused.value.message_dict) == ["aliquot"]


def test_replicates_shrink_their_own_weighings_but_not_the_lot_or_the_stock(analyst):
    stock = bench.stock(analyst, solvent_mass="10 g")
    tubes = [bench.preparation(analyst, stock=stock, standard_mass="500 mg") for _ in range(4)]
    one = propagate(tubes[0].standard_mmol)
    mean = propagate(lambda draw: sum(tube.standard_mmol(draw) for tube in tubes) / 4)
    for key in (f"{stock.lot.number}:purity", f"{stock.weighing.number}:repeatability"):
        assert relative_part(mean, key) == pytest.approx(relative_part(one, key))
    assert relative_part(mean, f"{stock.lot.number}:purity") == pytest.approx(0.04 / 99.94)
    own = f"{tubes[0].standard_weighing.number}:repeatability"
    assert relative_part(mean, own) == pytest.approx(relative_part(one, own) / 4)


def test_the_purity_cancels_in_a_ratio_on_one_lot_only(analyst):
    lot = bench.lot(analyst)
    first, same = (bench.preparation(analyst, lot=lot) for _ in range(2))
    other, key = bench.preparation(analyst), f"{lot.number}:purity"
    ratio = propagate(lambda draw: first.standard_mmol(draw) / same.standard_mmol(draw))
    assert relative_part(ratio, key) == pytest.approx(0, abs=1e-15)
    ratio = propagate(lambda draw: first.standard_mmol(draw) / other.standard_mmol(draw))
    assert relative_part(ratio, key) == pytest.approx(0.04 / 99.94)


def test_a_study_gives_the_trend_and_the_use_by_time(analyst):
    study, line = (
        bench.stability_study(analyst, points=DECAY),
        stats.linregress(*zip(*DECAY, strict=True)),
    )
    fastest = -line.slope + stats.t.ppf(0.975, 3) * line.stderr
    assert study.use_by_hours == pytest.approx(0.5 / fastest)
    assert study.checks()[0].value == pytest.approx(line.pvalue)
    recovery = propagate(lambda draw: study.recovery(draw, 50))
    assert (recovery.value, recovery.u) == pytest.approx((1 + line.slope / 2, line.stderr / 2))
    with pytest.raises(InputError, match="Extend the study"):
        nominal(lambda draw: study.recovery(draw, 100))
    with pytest.raises(ValidationError, match="three or more"):
        bench.stability_study(analyst, points=DECAY[:2])


def test_an_approved_study_enters_the_budget_and_ends_a_stocks_use(analyst):
    study = bench.stability_study(analyst, points=DECAY, solvent="deuterium oxide")
    assert bench.stock(analyst).stability is None
    in_state(study, "approved")
    tube = bench.preparation(
        analyst, stock=bench.stock(analyst, prepared_at=ago(hours=10)), standard_volume="0.5 mL"
    )
    later = tube.prepared_at + timedelta(hours=5)
    amount = propagate(lambda draw: tube.standard_mmol(draw, later))
    assert relative_part(amount, f"{study.number}:drift") == pytest.approx(15 * 2.02e-4, rel=0.01)
    assert "stability" not in [check.code for check in tube.checks(later)]
    assert tube.checks(later + timedelta(days=2))[-1].status == "fail"
    old = bench.stock(analyst, prepared_at=ago(hours=30))
    with pytest.raises(ValidationError, match=f"30 h old, and by {study.number} it keeps for 23"):
        bench.preparation(analyst, stock=old, standard_volume="0.5 mL")


def test_what_expires_soon_is_listed_unless_it_is_gone(analyst):
    lot = bench.lot(analyst, expires_on=bench.day(20))
    stock = bench.stock(analyst, lot, expires_on=bench.day(5))
    bench.lot(analyst, expires_on=bench.day(3), amount_left="0 mg")
    in_state(bench.lot(analyst, expires_on=bench.day(3)), "withdrawn")
    assert expiring(30) == [(stock, bench.day(5)), (lot, bench.day(20))]


def test_a_study_warns_where_its_line_does_not_describe_it(analyst):
    def warnings(points):
        checks = bench.stability_study(analyst, points=points).checks()
        return {check.code for check in checks if check.status == "warn"}

    assert warnings([(0, 100.1), (8, 99.9), (24, 100.0)]) == set()
    assert warnings([(0, 90.1), (8, 89.9), (24, 90.0)]) == {"stability-start"}
    assert "stability-line" in warnings([(0.5, 100), (2, 100), (8, 80), (24, 78)])


def test_a_stock_of_a_withdrawn_lot_fails_its_check_and_can_be_discarded(analyst):
    stock = bench.stock(analyst)
    in_state(stock.lot, "withdrawn")
    assert stock.checks()[0].status == "fail"
    stock.discarded_on = bench.day(0)
    change_record(analyst, stock, "Its lot is withdrawn")
    stock.solvent = "CD3OD"
    with pytest.raises(ValidationError, match="is withdrawn"):
        change_record(analyst, stock, "A slip")
