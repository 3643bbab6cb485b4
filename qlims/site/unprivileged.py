"""How root runs PostgreSQL, which refuses to be root, without opening the home to others."""

import functools
import os
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from qlims.errors import InputError

NOBODY = 65534


@dataclass(frozen=True)
class Launcher:
    """What goes before a command, and the user who must own the files that it works on."""

    prefix: tuple[str, ...]
    owner: int

    def hand_over(self, folder: Path) -> None:
        """Give a folder to the owner: the top last, so that an interrupted change is resumed."""
        if os.geteuid() != 0 or folder.stat().st_uid == self.owner:
            return
        for path in (*folder.rglob("*"), folder):
            os.chown(path, self.owner, self.owner, follow_symlinks=False)


# PostgreSQL sees itself as nobody, while its files stay root's.
IN_NAMESPACE = Launcher(("unshare", "-U", f"--map-user={NOBODY}", f"--map-group={NOBODY}"), 0)

# Containers often forbid user namespaces. There PostgreSQL really is nobody, and keeps one of
# root's capabilities, to pass through the closed folders above its own. Without the secure bit,
# access(2) would ignore that capability.
AS_NOBODY = Launcher(
    (
        "setpriv",
        f"--reuid={NOBODY}",
        f"--regid={NOBODY}",
        "--clear-groups",
        "--inh-caps=+dac_override",
        "--ambient-caps=+dac_override",
        "--securebits=+no_setuid_fixup",
        "--no-new-privs",
    ),
    NOBODY,
)


@functools.cache
def find_launcher() -> Launcher:
    """The first way that works on this machine."""
    if os.geteuid() != 0:
        return Launcher((), os.geteuid())
    for launcher in (IN_NAMESPACE, AS_NOBODY):
        if shutil.which(launcher.prefix[0]):
            trial = subprocess.run([*launcher.prefix, "true"], capture_output=True, check=False)
            if trial.returncode == 0:
                return launcher
    raise InputError(
        "PostgreSQL does not run as root, and neither unshare nor setpriv works here. "
        "Run qLIMS as an ordinary user, or set DATABASE_URL to an outside server."
    )
