"""Set SprayPlan up in .venv and start it.

    python run.py            open the app
    python run.py test       run the tests; further arguments go to pytest, as --quick does
    python run.py plan ...   any `sprayplan` command

Only the first run, and the first after the requirements change, needs the internet.
"""

from __future__ import annotations

import contextlib
import hashlib
import os
import platform
import re
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
VENV = HERE / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)
CONSTRAINTS = HERE / "constraints.txt"
ON_EVERY_CORE = ("--numprocesses=logical", "--maxprocesses=4", "--dist=worksteal")
# What pip prints for two causes of failure. With no connection, it prints both.
NO_CONNECTION = re.compile(
    r"ConnectionError|connection broken|Timeout|timed out|ProxyError|SSLError|Could not fetch URL"
)
NO_WHEEL = re.compile(r"(?:No matching distribution found for|Cannot install) ([\w.-]+)")


def succeeds(*command: object) -> bool:
    """Run a command, and return whether it could be started and ended well."""
    try:
        return subprocess.call([str(part) for part in command]) == 0
    except OSError:
        return False


def pip_complaint(*arguments: object) -> str | None:
    """Run `pip install`, and return its errors if it failed, or else None.

    It installs only wheels, because few laptops could compile anything.
    """
    pip = (PYTHON, "-m", "pip", "install", "--disable-pip-version-check", "--only-binary=:all:")
    command, said = [str(part) for part in (*pip, *arguments)], ""
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, errors="replace") as process:
        for line in process.stderr or ():
            print(line, end="", file=sys.stderr)
            said += line
    return said if process.returncode else None


def lacking_wheel(complaint: str) -> str | None:
    """Return the library that has no wheel for this computer, if that is why pip failed."""
    found = None if NO_CONNECTION.search(complaint) else NO_WHEEL.search(complaint)
    return found[1] if found else None


def cause(complaint: str) -> str:
    """Return the cause of pip's failure and its remedy, in the user's words."""
    if library := lacking_wheel(complaint):
        system = f"macOS {platform.mac_ver()[0]}" if sys.platform == "darwin" else platform.system()
        return (
            f"{library} has no ready-made build (wheel) for Python {platform.python_version()} on "
            f"{system}, {platform.machine()}. Use 64-bit Python 3.11 to 3.14 (on Windows on ARM, "
            "the x64 one) and, on a Mac, macOS 14 or newer (15 for the tests). Then "
            "delete .venv, and run this again."
        )
    if "Errno 28" in complaint:
        return "the disk is full. Free 2 GB, and run this again."
    if NO_CONNECTION.search(complaint):
        return "check the internet connection, and run this again."
    return "pip gives the cause above. Mend it, or delete .venv, and run this again."


def install(*lists: str) -> None:
    """Make .venv if need be, and install the last of these lists, which includes the others.

    A stamp in .venv holds a hash of each list, so that nothing is installed until one changes.
    """
    usable = succeeds(PYTHON, "-c", "import pip")
    if not usable and not succeeds(sys.executable, "-m", "venv", "--clear", VENV):
        sys.exit(f"Cannot make {VENV}. On Debian and Ubuntu, install python3-venv first.")
    digest, stamps = hashlib.sha256(CONSTRAINTS.read_bytes()), {}
    for name in lists:
        digest.update((HERE / name).read_bytes())
        stamps[VENV / f"{name}.installed"] = digest.hexdigest()
    if all(stamp.exists() and stamp.read_text() == text for stamp, text in stamps.items()):
        return
    print("Installing what SprayPlan needs. This takes a few minutes, once.", flush=True)
    wanted = ("-r", HERE / lists[-1])
    complaint = pip_complaint(*wanted, "-c", CONSTRAINTS)
    if complaint and (library := lacking_wheel(complaint)) and not os.environ.get("CI"):
        print(f"The tested {library} is not built for this computer: trying other versions.")
        complaint = pip_complaint(*wanted)
    if complaint is not None:
        sys.exit(f"The installation failed: {cause(complaint)}")
    succeeds(PYTHON, "-m", "compileall", "-q", HERE / "planner")  # for a quicker first start
    for stamp, text in stamps.items():
        stamp.write_text(text)


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("SprayPlan needs Python {}.{} or newer: install it first.".format(*OLDEST_PYTHON))
    if arguments[:1] == ["test"]:
        install("requirements.txt", "requirements-dev.txt")
        pytest = [str(PYTHON), "-m", "pytest", *ON_EVERY_CORE]
        return subprocess.call([*pytest, *arguments[1:]], cwd=HERE)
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
