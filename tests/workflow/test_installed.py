"""The package does its whole job outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from workflow.running import ROOT, assert_same_tables, only, table

from apnea_core.simulate.cohort import write_cohort
from apnea_core.storage.folder_lock import locked

slow = pytest.mark.skipif(
    not os.environ.get("APNEA_FULL_TESTS"), reason="installs packages: set APNEA_FULL_TESTS=1"
)


def run(*words, cwd):
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run([*map(str, words)], cwd=cwd, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


@slow
def test_from_a_wheel_and_from_a_git_url(tmp_path):
    repository = tmp_path / "repository"
    for name in run("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).is_file():
            (repository / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, repository / name)
    author = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for words in (("init",), ("add", "."), (*author, "commit", "-m", "Copy")):
        run("git", *words, cwd=repository)

    run(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    pip, apnea = tmp_path / "venv/bin/pip", tmp_path / "venv/bin/apnea"
    run(pip, "wheel", "--no-deps", repository, cwd=tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert "apnea_core/workflow/profiles/slurm/config.yaml" in archive.namelist()
    write_cohort(tmp_path / "source", learning=2, test=0, hours=0.5)
    # Every method once, which finds a dependency that only the test extra would have brought.
    (tmp_path / "wheel.json").write_text("{}")
    (tmp_path / "git.json").write_text(json.dumps(only("pretrained")))

    for name, package in (("wheel", wheel), ("git", f"git+{repository.as_uri()}")):
        run(pip, "uninstall", "--yes", "apnea-ecg", cwd=tmp_path)
        run(pip, "install", "-c", ROOT / "envs/requirements.txt", package, cwd=tmp_path)
        options = ("--source", "source", "--out", name, "--configfile", f"{name}.json")
        run(apnea, "run", *options, cwd=tmp_path)
        run(apnea, "screen", "source", "--out", f"{name}-screen", cwd=tmp_path)
        workflow = table(tmp_path / name, "minutes").query("method == 'pretrained'")
        screened = table(tmp_path / f"{name}-screen", "minutes")
        assert len(screened) == 60 and screened["apnea"].tolist() == workflow["apnea"].tolist()
        assert (tmp_path / name / "reports" / "nights" / "a01.html").is_file()


@pytest.mark.xdist_group("small")
def test_as_a_snakemake_module(small_run, small_source):
    (small_source / "Snakefile").write_text(f"""
from apnea_core import SNAKEFILE

rule mine:
    default_target: True
    input: "apnea/reports/records.csv"
    output: "copy.csv"
    shell: "cp {{input}} {{output}}; env > environment.txt"

module apnea:
    snakefile: SNAKEFILE
    config: {only("correa") | {"source": "source", "results": "apnea"}}

use rule * from apnea exclude all as apnea_*
""")
    snakemake = (sys.executable, "-m", "snakemake", "--cores", 2)
    with locked(small_source / "apnea"), pytest.raises(AssertionError, match="Another run"):
        run(*snakemake, cwd=small_source)
    run(*snakemake, cwd=small_source)
    assert "PYTHONPATH" not in (small_source / "environment.txt").read_text()
    assert (small_source / "copy.csv").is_file()
    assert_same_tables(small_source / "apnea", small_run / "results")
