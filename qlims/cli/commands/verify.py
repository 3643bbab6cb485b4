"""qlims verify: check a seal, with no database."""

from dataclasses import asdict
from datetime import UTC
from pathlib import Path
from typing import TYPE_CHECKING

import click

from qlims.cli.output import json_option, print_json, printable
from qlims.errors import InputError
from qlims.site.home import Home

if TYPE_CHECKING:
    from qlims.sealing import Verdict


@click.command()
@click.argument("reports", nargs=-1, required=True, metavar="REPORT.pdf...")
@click.option(
    "--trust",
    multiple=True,
    type=click.Path(path_type=Path),
    metavar="CERT.pem",
    help="Trust this certificate or authority instead of this installation's. May be repeated.",
)
@json_option
def command(reports: tuple[str, ...], trust: tuple[Path, ...], as_json: bool) -> None:
    """Check that a report, or its archive, is unchanged, and who sealed it.

    The exit status is 1 if a report is altered, unsealed, or sealed with a key that is not trusted.
    """
    from qlims.sealing import read_certificates, trusted_certificates
    from qlims.sealing.files import verify_file

    named = [certificate for path in trust for certificate in read_certificates(path)]
    trusted = named or trusted_certificates(Home.current())
    errors, failed = [], False
    for path in reports:
        try:
            verdict = verify_file(Path(path), trusted)
        except InputError as error:
            errors.append(printable(str(error)))
            if as_json:
                print_json({"path": path, "error": str(error)})
            continue
        failed |= not verdict
        if as_json:
            print_json({"path": path, "valid": verdict.valid, **asdict(verdict)})
        else:
            _show(path, verdict)
    if errors:
        raise InputError(" ".join(errors))
    if failed:
        raise SystemExit(1)


def _show(path: str, verdict: "Verdict") -> None:
    word = click.style(*(("VALID", "green") if verdict else ("NOT VALID", "red")), bold=True)
    click.echo(f"{word}  {printable(path)}")
    lines = [verdict.message]
    if verdict.reason:
        lines.append(f"Reason: {verdict.reason}")
    if verdict.signed_at:
        lines.append(f"Sealed: {verdict.signed_at.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC")
    if verdict.stamped_at:
        doubt = "" if verdict.stamp_trusted else " (an authority that is not trusted)"
        moment = f"{verdict.stamped_at.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC"
        lines.append(f"Time stamp: {moment} by {verdict.stamped_by}{doubt}")
    if verdict.fingerprint:
        lines.append(f"Certificate SHA-256: {verdict.fingerprint}")
    if verdict.intact and not verdict.trusted:
        lines.append("Ask the laboratory for its certificate, and give it with --trust.")
    for line in lines:
        click.echo(f"  {printable(line)}")
