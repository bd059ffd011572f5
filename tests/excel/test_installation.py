"""Installing, and the doctor, in folders and a registry that stand for Windows'."""

import importlib.metadata
import re
import sys
from functools import cache

import pytest
from pyopenvba import ExcelFile

from xl_contagion_udfs.files import UserError
from xl_contagion_udfs.hosts.excel import config, doctor, installation, trust, windows
from xl_contagion_udfs.hosts.excel.locations import Locations

VERSION = importlib.metadata.version("xlwings")
WITH_EXCEL = {windows.EXCEL_PROGRAM: {"": r"C:\Program Files\Microsoft Office\Root\Office16\EXCEL.EXE"}}
CHILD_PROCESS_RULE = "d4f940ab-401b-4efc-aadc-ad5f3c50688a"

build_once, start_once = cache(installation.build_addin), cache(doctor.check_interpreter)  # each takes half a second


@pytest.fixture
def user(tmp_path, monkeypatch):
    locations = Locations(tmp_path / "Zoë & Co", tmp_path / "Roaming", tmp_path / "Local")
    for bits in (32, 64):
        (tmp_path / f"xlwings{bits}-{VERSION}.dll").touch()
    monkeypatch.setattr(installation, "_dll_folder", lambda: tmp_path)
    monkeypatch.setattr(doctor, "SERVER_MODULE", "xl_contagion_udfs")  # the real one needs pywin32
    monkeypatch.setattr(installation, "build_addin", build_once)
    monkeypatch.setattr(doctor, "check_interpreter", start_once)
    installation.install(locations)
    return locations


def faults(locations, registry=None):
    keys = WITH_EXCEL | (registry or {})
    return "\n".join(
        str(one) for one in doctor.check_installation(locations, lambda key: keys.get(key, {})) if one.cure
    )


def configure(locations, **settings):
    locations.config.write_bytes(config.config_bytes(config.read_config(locations.config) | settings))


def test_installing_again_keeps_other_settings(user):
    configure(user, INTERPRETER_WIN="old", MINE="kept")
    installation.install(user)
    assert config.read_config(user.config).items() >= {"INTERPRETER_WIN": sys.executable, "MINE": "kept"}.items()


def test_uninstall_removes_only_ours(user):
    (other := user.addin.with_name("other.xlam")).touch()
    assert installation.uninstall(user) == [user.addin, user.config]
    assert other.exists()
    assert not user.config.parent.exists()
    assert installation.uninstall(user) == []
    assert "not installed" in faults(user)
    assert "no config file" in faults(user)


def test_a_path_outside_the_code_page_is_refused(monkeypatch):
    monkeypatch.setattr(config.locale, "getencoding", lambda: "cp1252")
    assert config.config_bytes({"A": "Zoë"}) == b'"A","Zo\xeb"\r\n'
    with pytest.raises(UserError, match="code page"):
        config.config_bytes({"A": "Łukasz"})


def test_doctor_on_the_config(user, monkeypatch):
    monkeypatch.setattr(doctor, "SERVER_MODULE", "lost_module")
    assert "No module named 'lost_module'" in faults(user)
    configure(user, INTERPRETER_WIN=str(user.profile / "python.exe"))
    assert "moved or deleted" in faults(user)
    user.config.write_text("INTERPRETER_WIN=python")
    assert "both in quotes" in faults(user)


def test_doctor_on_a_dll_of_another_version(user, tmp_path):
    (tmp_path / f"xlwings64-{VERSION}.dll").rename(tmp_path / "xlwings64-0.30.1.dll")
    configure(user, INTERPRETER_WIN=str(tmp_path / "python.exe"))
    assert "another version: xlwings64-0.30.1.dll" in faults(user)


@pytest.mark.parametrize(
    ("constant", "cause"), [("XLWINGS_VERSION", "calls the DLL of xlwings 0.1,"), ("SIGNATURE", "with other functions")]
)
def test_doctor_on_an_outdated_addin(user, constant, cause):
    with ExcelFile(user.addin) as file:
        file.set_module("xlwings", re.sub(f'({constant} As String = )".*"', r'\1"0.1"', file.get_module("xlwings")))
        file.save(user.addin)
    assert cause in faults(user)


def test_doctor_on_a_damaged_addin(user):
    user.addin.write_bytes(b"no zip")
    assert "damaged" in faults(user)


@pytest.mark.parametrize(
    ("key", "values", "cause"),
    [
        (windows.EXCEL_PROGRAM, {"": r"C:\Program Files\WindowsApps\Office\EXCEL.EXE"}, "Microsoft Store"),
        (trust.MACHINE_POLICY + r"\Common", {"vbaoff": 1}, "VBA is switched off"),
        (trust.CLOUD_POLICY + r"\Common", {"vbaoff": 1}, "VBA is switched off"),
        (windows.EXCEL_PROGRAM, {}, "Excel was not found"),
        (windows.DEFENDER_RULES[0], {CHILD_PROCESS_RULE: "1"}, "creating child processes"),
        (windows.DEFENDER_BY_INTUNE, {"asrrules": f"x=2|{CHILD_PROCESS_RULE.upper()}=1"}, "creating child processes"),
        (trust.USER + r"\Excel\Resiliency\DisabledItems", {"1": "XL_contagion".encode("utf-16-le")}, "disabled"),
    ],
)
def test_doctor_on_windows_settings(user, key, values, cause):
    assert re.search(f"{cause}.*\nCure: .", faults(user, {key: values}))


def test_a_defender_rule_that_only_audits_is_no_fault(user):
    assert faults(user, {windows.DEFENDER_RULES[0]: {CHILD_PROCESS_RULE: "2"}}) == ""


SECURITY, PLACES = r"\Excel\Security", r"\Excel\Security\Trusted Locations"
SIGNED_ONLY = {trust.GROUP_POLICY + SECURITY: {"requireaddinsig": 1}}
ONLY_ITS_PLACES = {trust.GROUP_POLICY + r"\Common\Security\Trusted Locations": {"allow user locations": 0}}
NO_PLACES = {trust.GROUP_POLICY + PLACES: {"alllocationsdisabled": 1}}


def place(root, path, **more):
    return {rf"{root}{PLACES}\Location3": {"path": path, **more}}


@pytest.mark.parametrize(
    ("registry", "cause"),
    [
        (SIGNED_ONLY, ""),
        (SIGNED_ONLY | place(trust.USER, "%APPDATA%\\Microsoft\\Excel\\XLSTART\\"), ""),
        (SIGNED_ONLY | place(trust.USER, r"C:\Other"), "not among the trusted locations.*signed add-ins only"),
        (NO_PLACES, "switched off.*blocks the add-in's macros"),
        (NO_PLACES | {trust.CLOUD_POLICY + PLACES: {"alllocationsdisabled": 0}}, ""),
        (NO_PLACES | {trust.USER + SECURITY: {"vbawarnings": 1}}, ""),
        ({trust.CLOUD_POLICY + PLACES: {"alllocationsdisabled": 1}}, "switched off"),
        (ONLY_ITS_PLACES | place(trust.USER, r"%APPDATA%\Microsoft\Excel\XLSTART"), "allow user locations"),
        (ONLY_ITS_PLACES | place(trust.GROUP_POLICY, r"%APPDATA%\Microsoft"), "allow user locations"),
        (ONLY_ITS_PLACES | place(trust.GROUP_POLICY, r"%APPDATA%\Microsoft", allowsubfolders=1), ""),
    ],
)
def test_doctor_on_whether_the_addins_folder_is_trusted(user, registry, cause):
    found = faults(user, registry)
    assert re.search(cause, found) if cause else found == ""


@pytest.mark.skipif(sys.platform == "win32", reason="a link stands for the redirection, and needs rights there")
def test_python_from_the_store_whose_files_excel_cannot_see(user):
    private = user.local / "Packages" / "PythonSoftwareFoundation.Python.3.12" / "LocalCache" / "Roaming"
    private.parent.mkdir(parents=True)
    user.roaming.symlink_to(user.roaming.rename(private))
    assert "unseen by Excel" in faults(user)
    with pytest.raises(UserError, match="One step is left"):
        installation.install(user)
    assert list(private.rglob("*.xlam")) == []
    assert f"Move {user.addin_to_move} into" in faults(user)
    user.roaming.unlink()
    user.addin.parent.mkdir(parents=True)
    user.addin_to_move.rename(user.addin)
    assert faults(user) == ""


def test_installing_clears_away_what_an_earlier_failure_left(user):
    (user.addin.parent / ".0123456789ab.partial").touch(0o444)
    (user.addin.parent / "mine.partial").touch()
    installation.install(user)
    assert sorted(path.name for path in user.addin.parent.iterdir()) == ["mine.partial", "xl_contagion.xlam"]
