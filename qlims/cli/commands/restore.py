"""qlims restore: a backup into an empty home."""

from pathlib import Path

import click

from qlims.cli.output import json_option, print_json, progress_bar
from qlims.site.home import Home


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@json_option
def command(file: Path, as_json: bool) -> None:
    """Restore a backup into QLIMS_HOME, which must be empty, as must a DATABASE_URL's database.

    The whole backup is checked before anything is written.
    """
    from qlims.site.backup.restoring import restore_backup

    home = Home.current()
    with progress_bar("Restoring") as progress:
        manifest = restore_backup(file, home, progress)
    if as_json:
        print_json({"path": file, "home": home.path, "made_at": manifest.made_at})
    else:
        click.echo(f"Restored the laboratory as of {manifest.made_at[:19]} UTC into {home.path}.")
        click.echo("Check it with: qlims audit verify")
