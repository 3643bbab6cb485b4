import pytest
from django.urls import reverse

from apps.core.errors import Refusal
from apps.core.services import change_record
from apps.demo import assay, bench
from apps.measurements.models import Measurement
from apps.measurements.services import recalculate
from apps.spectra.models import Evaluation
from tests.apps.spectra import builders
from tests.apps.spectra.builders import post

# Equal masses, and 1.29 mol of alanine for each of the standard, whose purity is 99.94 %.
PURITY = 99.94 * 1.29 * 89.094 / 116.072
AREAS = [
    {"signal": "CH3", "area": 3.87},
    {"signal": "Maleic acid", "area": 2, "u": 0.004},
    {"signal": "L-Alanine CH", "area": 1.29},
]


@pytest.fixture
def client(client_of, analyst):
    return client_of(analyst)


@pytest.fixture
def method(analyst):
    return assay.method(analyst)


@pytest.fixture
def preparation(analyst):
    return builders.preparation(analyst)


def test_typed_areas_give_a_result_that_says_so(client, method, preparation):
    form = client.get(reverse("preparation-enter-areas", args=[preparation.pk]))
    assert 'value="L-Alanine CH3"' in form.text
    for _ in range(2):
        post(client, "preparation-enter-areas", preparation, areas=AREAS, u_percent=0.1)
    result = Measurement.objects.get()
    assert result.results.get().value == pytest.approx(PURITY, rel=3e-4)
    assert Evaluation.objects.get().typed_areas[0] == [2, 0.004]
    assert "integrated in other software" in client.get(result.get_absolute_url()).text


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ({"areas": AREAS}, "Give the area's uncertainty"),
        ({"areas": AREAS[:2], "u_percent": 1}, "one row for each signal"),
        ({"areas": [*AREAS[:2], {"signal": "L-Alanine", "area": 1}]}, "one row for each signal"),
        ({"areas": [*AREAS[:2], {"signal": "CH", "area": 0}], "u_percent": 1}, "above zero"),
    ],
)
def test_nothing_is_guessed(client, method, preparation, body, words):
    assert words in post(client, "preparation-enter-areas", preparation, **body).json()["detail"]


def test_typed_areas_do_not_follow_a_method_whose_signals_change_places(
    analyst, client, method, preparation
):
    post(client, "preparation-enter-areas", preparation, areas=AREAS, u_percent=0.1)
    change_record(analyst, method, "Reordered", signals=list(method.signals.reverse()))
    with pytest.raises(Refusal, match="typed for other signals"):
        recalculate(analyst, Measurement.objects.get())


def test_a_table_is_previewed_then_imported_once(analyst, client, method, preparation):
    second = bench.preparation(analyst, preparation.sample, lot=preparation.lot)
    text = (
        "Preparation;CH3;CH;Maleic acid;u(CH) (%)\n"
        f"{preparation.number};3,871;1,29;2,000;0,5\n{second.number};386,9;129;200;\n"
    )
    url = reverse("method-import-areas", args=[method.pk])
    preview = client.post(url, {"text": text, "u_percent": "0,1"})
    assert "Import 2 rows" in preview.text
    assert not Evaluation.objects.exists()
    client.post(url, {"stored": preview.context["stored"], "u_percent": "0,1"})
    result = Measurement.objects.get()
    assert result.results.get().value == pytest.approx(PURITY, rel=3e-4)
    assert result.evaluations[0].typed_areas[1] == pytest.approx([1.29, 0.00645])
    again = post(client, "method-import-areas", method, text=text, u_percent=0.1).json()
    assert [row["new"] for row in again["rows"]] == [False, False]


def test_one_bad_cell_is_named_and_nothing_is_imported(client, method, preparation):
    rows = [f"{preparation.number},2,1.29,3.87", f"{preparation.number},2,n.d.,3.9", "7,2,1.3,3.9"]
    text = "\n".join(["Preparation,Maleic acid CH=CH,CH,CH3", *rows])
    problems = post(client, "method-import-areas", method, text=text, u_percent=1).json()[
        "problems"
    ]
    assert [(one["row"], one["column"]) for one in problems] == [(3, "CH"), (4, "Preparation")]
    assert not Evaluation.objects.exists()


@pytest.mark.parametrize(("u", "words"), [("u", "1 row imported"), ("U", "expanded uncertainty")])
def test_spaces_after_commas_do_no_harm_but_a_capital_u_is_unclear(
    client, method, preparation, u, words
):
    headings = f"Preparation, Maleic acid CH=CH, L-Alanine CH, L-Alanine CH3, {u}(L-Alanine CH)"
    text = f"{headings}\n{preparation.number}, 2.0, 1.29, 3.87, 0.004"
    answer = post(client, "method-import-areas", method, text=text, u_percent=0.1).json()
    assert words in answer["detail"]
