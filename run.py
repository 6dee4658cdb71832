"""Set SprayPlan up in .venv and start it.

    python run.py            open the app
    python run.py test       run the tests; further arguments go to pytest
    python run.py plan ...   any `sprayplan` command

Only the first run, and the first after the requirements change, needs the internet.
"""

from __future__ import annotations

import contextlib
import hashlib
import os
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
VENV = HERE / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)


def succeeds(*command: object) -> bool:
    try:
        return subprocess.call([str(part) for part in command]) == 0
    except OSError:
        return False


def install(*lists: str) -> None:
    """Install the last of these requirement lists, unless they are as they last were."""
    usable = succeeds(PYTHON, "-c", "import pip")
    if not usable and not succeeds(sys.executable, "-m", "venv", "--clear", VENV):
        sys.exit(f"Cannot make {VENV}. On Debian and Ubuntu, install python3-venv first.")
    digest, stamps = hashlib.sha256(), {}
    for name in lists:
        digest.update((HERE / name).read_bytes())
        stamps[VENV / f"{name}.installed"] = digest.hexdigest()
    if all(stamp.exists() and stamp.read_text() == text for stamp, text in stamps.items()):
        return
    print("Installing what SprayPlan needs. This takes a few minutes, once.", flush=True)
    pip = (PYTHON, "-m", "pip", "install", "--disable-pip-version-check")
    if not succeeds(*pip, "-r", HERE / lists[-1]):
        sys.exit("The installation failed: check the internet connection, and run this again.")
    for stamp, text in stamps.items():
        stamp.write_text(text)


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("SprayPlan needs Python {}.{} or newer: install it first.".format(*OLDEST_PYTHON))
    if arguments[:1] == ["test"]:
        install("requirements.txt", "requirements-dev.txt")
        return subprocess.call([str(PYTHON), "-m", "pytest", *arguments[1:]], cwd=HERE)
    install("requirements.txt")
    os.environ["PYTHONPATH"] = str(HERE)
    command = [str(PYTHON), "-P", "-m", "planner", *arguments]
    if os.name == "posix":
        os.execv(PYTHON, command)  # so that stopping this process stops the app
    return subprocess.call(command)


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt):
        sys.exit(main(sys.argv[1:]))
    sys.exit(130)
