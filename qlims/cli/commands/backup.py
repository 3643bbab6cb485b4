"""qlims backup: everything, as it stood at one moment, in one file."""

from pathlib import Path

import click

from qlims.cli.output import json_option, print_json, progress_bar
from qlims.errors import InputError
from qlims.site.home import Home


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@json_option
def command(file: Path, as_json: bool) -> None:
    """Back up the database, the stored files and the keys. Work can go on meanwhile.

    FILE holds the private keys: guard it as you do the server. The exit status is 1 if a stored
    file turned out to be damaged; the backup is written even so.
    """
    from qlims.site.runtime import laboratory

    if Home.current().is_empty:
        raise InputError(f"{Home.current().path} holds no laboratory. Set QLIMS_HOME to its home.")
    with laboratory() as home, progress_bar("Backing up") as progress:
        from qlims.site.backup.writing import altered_files, write_backup

        manifest = write_backup(file.absolute(), home, progress)
    count, altered = len(manifest.names_in("files")), altered_files(manifest)
    if as_json:
        print_json({"path": file, "made_at": manifest.made_at, "files": count, "altered": altered})
    else:
        click.echo(
            f"Backed up {len(manifest.columns)} tables, {count} files and the keys to {file}."
        )
    if altered:
        click.echo(f"{len(altered)} stored files are damaged. Run qlims audit verify.", err=True)
        raise SystemExit(1)
