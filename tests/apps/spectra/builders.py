"""Small simulated data sets, and ways to talk to the pages and the API about them."""

import json
from dataclasses import replace

import numpy as np
from django.urls import reverse

from apps.demo import assay, bench
from apps.demo.spectrometer import upload_of
from apps.spectra.services import register_dataset
from qlims.analysis.acquisition import Series
from qlims.analysis.simulation.spectra import Experiment, Shim, Signal, simulate

PURITY = 98.7
SMALL = {"points": 16384, "width_ppm": 10.0, "centre_ppm": 4.0, "shim": Shim()}
DELAYS_S = (0.01, 0.2, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0)


def preparation(actor, **fields):
    sample = bench.sample(actor, "L-Alanine", assay.alanine(actor))
    return bench.preparation(actor, sample, **fields)


def dataset(actor, of=None, seed=1, **settings):
    of = of or preparation(actor)
    return register_dataset(actor, assay.spectrum_of(of, PURITY, seed, **SMALL | settings), of)


def marks(actor):
    """The three signals of the simulated assay, the standard's first."""
    standard, analyte = bench.compound(actor).pk, assay.alanine(actor).pk
    return [
        {"from_ppm": 6.55, "to_ppm": 6.05, "compound": standard, "nuclei": 2, "t1_s": 6.3},
        {"from_ppm": 4.03, "to_ppm": 3.53, "compound": analyte, "nuclei": 1, "t1_s": 4.1},
        {"from_ppm": 1.73, "to_ppm": 1.23, "compound": analyte, "nuclei": 3, "t1_s": 1.6},
    ]


def series(actor, kind="inversion-recovery", delays_s=DELAYS_S):
    """Two singlets in D2O, at 6.3 and 1.48 ppm, with T1 of 5.2 and 1.3 s."""
    experiment = Experiment(**SMALL | {"points": 4096}, noise=0.01, phase0_deg=40, solvent="D2O")
    rows = [
        simulate(
            [
                Signal(shift_ppm, 1 - 1.96 * np.exp(-delay_s / t1_s), width_hz=3.0)
                for shift_ppm, t1_s in ((6.3, 5.2), (1.48, 1.3))
            ],
            experiment,
            seed,
        )
        for seed, delay_s in enumerate(delays_s)
    ]
    fid = np.array([row.fid for row in rows])
    conditions = replace(rows[0].conditions, pulse_program=None)
    stacked = replace(rows[0], fid=fid, conditions=conditions, series=Series(kind, tuple(delays_s)))
    return register_dataset(actor, upload_of(stacked, kind))


def post(client, route, record=None, **body):
    url = reverse(f"api-{route}", args=[record.pk] if record else [])
    return client.post(url, json.dumps(body), content_type="application/json")


def typed(name, rows, **fields):
    """What a browser sends for a form with one table."""
    cells = {f"{name}-{i}-{key}": one for i, row in enumerate(rows) for key, one in row.items()}
    return {f"{name}-TOTAL_FORMS": len(rows), f"{name}-INITIAL_FORMS": 0, **cells, **fields}
