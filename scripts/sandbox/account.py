"""The account that owns and runs the servers. PostgreSQL refuses to run as root."""

import os
import pwd
import subprocess
import tempfile
from pathlib import Path

_STAND_IN = pwd.getpwnam("nobody") if os.geteuid() == 0 else None


def launcher() -> list[str]:
    """The prefix that runs a command as that account, and ends it if its parent thread dies."""
    command = ["setpriv", "--pdeathsig=QUIT"]
    if _STAND_IN:
        command += [f"--reuid={_STAND_IN.pw_uid}", f"--regid={_STAND_IN.pw_gid}", "--clear-groups"]
    return command


def hand_over(path: Path) -> None:
    """Gives a file or a whole folder to that account."""
    if _STAND_IN:
        subprocess.run(["chown", "-hR", f"{_STAND_IN.pw_uid}:{_STAND_IN.pw_gid}", path], check=True)


def temporary_folder() -> Path:
    """A new folder that only that account can enter: servers trust whoever reaches the socket."""
    folder = Path(tempfile.mkdtemp(prefix="ruvector-"))
    hand_over(folder)
    return folder
