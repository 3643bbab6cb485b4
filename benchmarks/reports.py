"""CPU time to make, seal and verify a report of ten pages.

Run from the checkout: python -m benchmarks.reports
"""

import itertools
import statistics
import tempfile
import time
from pathlib import Path

import pypdfium2

from qlims import sealing
from qlims.pdf import render
from qlims.site.home import Home
from tests.pdf.specimens import certificate

ROWS = 330
REPEATS = 5


def measure(home: Home) -> list[float]:
    """Seconds to make, to seal and to verify."""
    document = certificate(ROWS)
    marks = [time.process_time()]
    pdf = render(document)
    marks.append(time.process_time())
    sealed = sealing.seal_pdf(pdf, home, "Benchmark", time_stamp_url="")
    marks.append(time.process_time())
    verdict = sealing.verify_pdf(sealed, sealing.trusted_certificates(home))
    marks.append(time.process_time())
    if not verdict or len(pypdfium2.PdfDocument(sealed)) != 10:
        raise SystemExit("The report is not a valid one of ten pages.")
    return [end - start for start, end in itertools.pairwise(marks)]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        first, *later = (measure(Home(Path(folder))) for _ in range(1 + REPEATS))
    typical = [statistics.median(step) for step in zip(*later, strict=True)]
    print(f"{'CPU seconds':<32}{'make':>8}{'seal':>8}{'verify':>8}")
    for label, steps in (("First, with imports and fonts", first), ("Later (median)", typical)):
        print(f"{label:<32}" + "".join(f"{step:8.2f}" for step in steps))


if __name__ == "__main__":
    main()
