"""qlims seal: the key that seals this installation's reports."""

from typing import BinaryIO

import click

from qlims.cli.output import json_option, print_json, printable
from qlims.errors import InputError
from qlims.site.home import Home


@click.group()
def command() -> None:
    """Show or change the key that seals reports."""


@command.command()
@json_option
def show(as_json: bool) -> None:
    """Show the current certificate, and the file to give to those who verify reports."""
    _show(as_json)


@command.command()
@click.option("--name", default="", help="The name in the certificate, such as the laboratory's.")
@json_option
def rotate(name: str, as_json: bool) -> None:
    """Replace the key with a new one. Earlier reports still verify."""
    from qlims.sealing import rotate_key

    rotate_key(Home.current(), name)
    _show(as_json)


@command.command("import")
@click.argument("file", type=click.File("rb"))
@click.option(
    "--password",
    envvar="QLIMS_PKCS12_PASSWORD",
    prompt=True,
    hide_input=True,
    default="",
    show_default=False,
    show_envvar=True,
    help="The file's password; asked for if not given.",
)
@json_option
def import_(file: BinaryIO, password: str, as_json: bool) -> None:
    """Seal with the laboratory's own key, from a PKCS#12 FILE. Earlier reports still verify."""
    from qlims.sealing import import_pkcs12
    from qlims.sealing.trust import MAX_CERTIFICATE_BYTES

    try:
        import_pkcs12(Home.current(), file.read(MAX_CERTIFICATE_BYTES + 1), password)
    except InputError as error:
        raise InputError(f"{file.name}: {error}") from error
    _show(as_json)


def _show(as_json: bool) -> None:
    from qlims.sealing import certificate_path, read_certificates
    from qlims.sealing.trust import fingerprint, name_of

    path = certificate_path(Home.current())
    [certificate] = read_certificates(path)
    record = {
        "name": name_of(certificate),
        "fingerprint": fingerprint(certificate),
        "expires": certificate.not_valid_after_utc,
        "certificate": path,
    }
    if as_json:
        print_json(record)
        return
    for label, value in record.items():
        click.echo(f"{label.capitalize() + ':':<13}{printable(str(value))}")
