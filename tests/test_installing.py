"""run.py, with the real pip on a folder of made-up wheels."""

import os
import socket
import sys
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import run


def listed(name):
    lines = (run.HERE / name).read_text().splitlines()
    found = [Requirement(line) for line in lines if line[:1].isalnum()]
    return {canonicalize_name(each.name): each.specifier for each in found}


def test_every_requirement_has_a_tested_version_within_its_range():
    tested = listed("constraints.txt")
    required = listed("requirements.txt") | listed("requirements-dev.txt")
    assert {"streamlit", "pytest"} < required.keys()
    for name, allowed in required.items():
        (pin,) = tested[name]
        assert pin.operator == "==" and pin.version in allowed, name


def test_commits_are_checked_by_the_tested_ruff():
    hooks = (run.HERE / ".pre-commit-config.yaml").read_text()
    assert f"[ruff{listed('constraints.txt')['ruff']}]" in hooks


@pytest.fixture
def offer(tmp_path, monkeypatch):
    """Adds a wheel of `furrow`, whose tested version is 1.0. pip installs into `site`."""
    for name in [name for name in os.environ if name.startswith("PIP_")] + ["CI"]:
        monkeypatch.delenv(name, raising=False)
    options = {"CONFIG_FILE": os.devnull, "NO_INDEX": "1", "RETRIES": "1"}
    options |= {"FIND_LINKS": tmp_path.as_uri(), "TARGET": str(tmp_path / "site")}
    for name, value in options.items():
        monkeypatch.setenv(f"PIP_{name}", value)
    places = {"HERE": tmp_path, "VENV": tmp_path, "CONSTRAINTS": tmp_path / "constraints.txt"}
    for name, path in (places | {"PYTHON": Path(sys.executable)}).items():
        monkeypatch.setattr(run, name, path)
    (tmp_path / "requirements.txt").write_text("furrow>=1\n")
    (tmp_path / "constraints.txt").write_text("furrow==1.0\n")

    def add(version, system="any"):
        with zipfile.ZipFile(tmp_path / f"furrow-{version}-py3-none-{system}.whl", "w") as wheel:
            for name, text in {
                "METADATA": f"Metadata-Version: 2.1\nName: furrow\nVersion: {version}\n",
                "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n",
                "RECORD": "",
            }.items():
                wheel.writestr(f"furrow-{version}.dist-info/{name}", text)

    return add


@pytest.mark.parametrize(("system", "installed"), [("any", "1.0"), ("plan9_mips", "2.0")])
def test_the_tested_version_is_installed_where_it_has_a_wheel(offer, tmp_path, system, installed):
    offer("1.0", system)
    offer("2.0")
    run.install("requirements.txt")
    assert (tmp_path / "site" / f"furrow-{installed}.dist-info").is_dir()


def test_a_missing_wheel_is_named_and_the_internet_is_not_blamed(offer, tmp_path):
    offer("1.0", "plan9_mips")
    with pytest.raises(SystemExit, match=r"furrow has no ready-made build .* Python 3") as failure:
        run.install("requirements.txt")
    assert "internet" not in str(failure.value)
    assert not list(tmp_path.glob("*.installed"))


def test_no_connection_is_not_taken_for_a_missing_wheel(offer, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.delenv("PIP_NO_INDEX")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("PIP_INDEX_URL", f"http://127.0.0.1:{deaf.getsockname()[1]}/")
        with pytest.raises(SystemExit, match="check the internet connection"):
            run.install("requirements.txt")
