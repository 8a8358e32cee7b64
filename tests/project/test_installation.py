"""A user without wheels is told so, before pip tries to compile."""

import platform
import runpy
import sys
import sysconfig

import pytest
from helpers import ROOT

bootstrap = runpy.run_path(str(ROOT / "bootstrap.py"))


@pytest.mark.parametrize(
    ("python", "target", "release", "lacking"),
    [
        ((3, 11), "win-amd64", "", None),
        ((3, 14), "linux-x86_64", "2.28", None),
        ((3, 14), "macosx-11.0-arm64", "26.1", None),
        ((3, 13), "macosx-10.13-x86_64", "15.0", None),
        ((3, 10), "win-amd64", "", "CPython 3.10"),
        ((3, 15), "win-amd64", "", "CPython 3.15"),
        ((3, 12), "win-arm64", "", "win-arm64"),
        ((3, 12), "linux-aarch64", "2.36", "linux-aarch64"),
        ((3, 12), "linux-x86_64", "2.17", "glibc"),
        ((3, 12), "macosx-11.0-arm64", "14.7.1", "macOS 14.7.1"),
        ((3, 14), "macosx-10.15-x86_64", "15.0", "3.14 on an Intel Mac"),
    ],
)
def test_systems_without_wheels(monkeypatch, python, target, release, lacking):
    with monkeypatch.context() as system:
        system.delenv("MAINSHOCK_COMPILE", raising=False)
        system.setattr(sys, "version_info", python)
        system.setattr(sysconfig, "get_platform", lambda: target)
        system.setattr(platform, "machine", lambda: target.rpartition("-")[2])
        system.setattr(platform, "mac_ver", lambda: (release, (), ""))
        system.setattr(platform, "libc_ver", lambda: ("glibc", release))
        if lacking:
            with pytest.raises(SystemExit, match=f"none for .*{lacking}"):
                bootstrap["require_wheels"]()
            system.setenv("MAINSHOCK_COMPILE", "1")
        bootstrap["require_wheels"]()
