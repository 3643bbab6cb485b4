"""qlims selftest: known answers on this installation, as a sealed record."""

from datetime import UTC, datetime
from pathlib import Path

import click

from qlims.cli.output import json_option, print_json, print_table
from qlims.errors import InputError
from qlims.site.home import Home


@click.command()
@click.option(
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Where to write the record. By default, into the folder selftests of the home.",
)
@json_option
def command(output: Path | None, as_json: bool) -> None:
    """Run known-answer cases, and issue a sealed record of them.

    The exit status is 1 if a case fails; the record is issued even so.
    """
    from qlims.pdf import render
    from qlims.sealing import seal_pdf, trusted_certificates, verify_pdf
    from qlims.selftest import cases, record

    home = Home.current()
    home.prepare()
    outcomes = [record.run_case(case) for case in cases.CASES]
    document = record.document(outcomes, datetime.now(UTC))
    pdf = seal_pdf(render(document), home, "Self-test record")
    if output is None:
        output = home.path / "selftests" / f"{document.number}.pdf"
        output.parent.mkdir(exist_ok=True)
    try:
        output.write_bytes(pdf)
    except OSError as error:
        raise InputError(f"{output}: {error.strerror}.") from error

    seal = verify_pdf(pdf, trusted_certificates(home))
    passed = seal.valid and all(outcome.passed for outcome in outcomes)
    if as_json:
        print_json({"passed": passed, "record": output, "sealed": seal.valid, "cases": outcomes})
    else:
        rows = ([*one.texts, "pass" if one.passed else "FAIL"] for one in outcomes)
        print_table(("Case", "Source", "Expected", "Found", ""), rows)
        click.echo(f"\n{'Passed' if passed else 'FAILED'}. Record: {output}\n{seal.message}")
    if not passed:
        raise SystemExit(1)
