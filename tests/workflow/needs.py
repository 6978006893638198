"""Skips a test whose tools are absent, unless APNEA_FULL_TESTS demands that it runs."""

import os
import shutil
import subprocess

import pytest


def need(condition, reason):
    if not condition:
        (pytest.fail if os.environ.get("APNEA_FULL_TESTS") else pytest.skip)(reason)


def need_namespaces():
    works = shutil.which("unshare") and subprocess.run(["unshare", "-nm", "true"]).returncode == 0
    need(works, "needs the right to create network and mount namespaces")
