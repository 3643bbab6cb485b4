import pytest
from django.core.exceptions import ValidationError

from apps.core.services import change_record
from apps.demo import assay
from apps.spectra.services import evaluate
from qlims.errors import InputError
from tests.apps.spectra import builders


def test_a_method_finds_the_true_ratio_once_and_again_only_when_edited(analyst):
    dataset, method = builders.dataset(analyst), assay.method(analyst)
    evaluation = evaluate(analyst, dataset, method)
    _, methine, methyl = evaluation.signals
    assert methyl.area / methine.area == pytest.approx(3, rel=2e-3)
    assert evaluate(analyst, dataset, method).version == evaluation.version

    method.processing = {"line_broadening_hz": 2.0}
    change_record(analyst, method, "Broader")
    again = evaluate(analyst, dataset, method)
    assert again.pk == evaluation.pk
    assert again.signals[0].width_hz == pytest.approx(0.9 + 2.0, abs=0.15)


def test_settings_by_hand_need_a_reason_and_are_stated(analyst):
    dataset = builders.dataset(analyst)
    method = assay.method(analyst, processing={"zero_fill": 4})
    own = {"own_processing": {"zero_fill": None}}
    with pytest.raises(ValidationError, match="Say why"):
        evaluate(analyst, dataset, method, **own)
    (departure,) = evaluate(analyst, dataset, method, **own, manual_reason="A trial").departures()
    assert departure.endswith("(zero filling (factor) automatic): A trial")


def test_another_nucleus_is_refused_and_another_solvent_warned_of(analyst):
    dataset = builders.dataset(analyst, solvent="CDCl3")
    with pytest.raises(InputError, match="is a 1H spectrum"):
        evaluate(analyst, dataset, assay.method(analyst, "Carbon", nucleus="13C"))
    checks = evaluate(analyst, dataset, assay.method(analyst)).checks()
    assert [check.status for check in checks if check.code == "solvent"] == ["warn"]
