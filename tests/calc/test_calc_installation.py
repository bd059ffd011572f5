import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.calc import error, installed_profile, running_calc
from xl_contagion_udfs.hosts.calc import installation
from xl_contagion_udfs.hosts.calc.extension import BASIC_MODULE, SETTINGS


@pytest.fixture(scope="module")
def profile():
    with installed_profile() as installed:
        yield installed


def test_uninstall_removes_the_wrappers_and_keeps_the_users_macros():
    with installed_profile() as profile:
        assert profile.command("doctor").returncode == 0
        with running_calc(profile) as calc:
            assert calc.basic_modules() == ["Module1", BASIC_MODULE]
            assert "Close LibreOffice first" in profile.command("uninstall").stderr
        assert profile.command("uninstall").stdout == "Removed.\n"
        assert "not installed" in profile.command("doctor").stdout
        with running_calc(profile) as calc:
            assert calc.basic_modules() == ["Module1"]
            calc.open()
            assert calc.enter("A1", "=MCM_MEAN(2;3)") == error("#NAME?")


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_dead_or_hung_worker_costs_an_error_cell_at_most(profile):
    with running_calc(profile, XL_CONTAGION_TIMEOUT="5") as calc:

        def signal_worker(number):
            found = subprocess.check_output(["pgrep", "-f", f"calc.worker {profile.folder}"])
            os.kill(int(found), number)

        calc.open()
        assert calc.enter("A1", "=MCM_MEAN(2;3)") == 6
        signal_worker(signal.SIGSTOP)
        assert calc.enter("A2", "=MCM_MEAN(2;4)") == error("#N/A")
        assert calc.enter("A3", "=MCM_MEAN(2;5)") == 10
        signal_worker(signal.SIGKILL)
        assert calc.enter("A4", "=MCM_MEAN(2;6)") in (12, error("#N/A"))
        calc.calculate_all()
        assert calc.read("A1:A4") == [[6], [8], [10], [12]]


@pytest.fixture
def python_gone(profile):
    settings = installation.installed_settings(profile.path)
    settings["worker"][0] = str(profile.folder / "gone" / "python")
    as_installed = {path: path.read_bytes() for path in profile.path.rglob(SETTINGS)}
    for path in as_installed:
        path.write_text(json.dumps(settings), encoding="utf-8")
    yield
    for path, content in as_installed.items():
        path.write_bytes(content)


def test_a_python_that_has_gone_is_explained(profile, python_gone):
    assert "moved or deleted" in profile.command("doctor").stdout
    with running_calc(profile) as calc:
        calc.open()
        assert calc.enter("A1", "=MCM_MEAN(2;3)") == error("#N/A")
        assert "Python did not start" in calc.press_button("Explain Error")


@pytest.mark.skipif(sys.platform != "linux" or not Path("/usr/bin/python3").exists(), reason="needs Linux's python3")
def test_a_virtual_environment_on_path_is_kept_from_libreoffice(tmp_path, monkeypatch):
    (tmp_path / "python3").touch(mode=0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:/usr/bin")
    assert installation.office_environment()["PATH"].startswith("/usr/bin:")
    assert "PATH=/usr/bin:$PATH soffice" in installation.advice_on_starting()
    monkeypatch.setenv("PATH", "/usr/bin")
    assert installation.advice_on_starting() == ""
