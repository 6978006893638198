"""Software deployment, with a stand-in `conda` that activates a real virtual environment."""

import os
import site
import subprocess
import sys
from pathlib import Path

import pytest
from workflow.running import assert_same_tables, only, snakemake

pytestmark = pytest.mark.xdist_group("small")

CONDA = """#!/bin/bash
case "$*" in
  --version*) echo "conda 25.1.0" ;;
  info*) echo '{{"platform": "linux-64", "conda_prefix": "{base}"}}' ;;
  config*) echo '{{"get": {{"channel_priority": "strict"}}, "channel_priority": "strict"}}' ;;
  *create*) while [[ $1 != --prefix ]]; do shift; done; cp -a "{base}/template" "$2" ;;
esac
"""


def stand_in_conda(base):
    """Its environments have this one's libraries but not the package, and note each use."""
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", base / "template"], check=True)
    [packages] = base.glob("template/lib/python*/site-packages")
    libraries = {*site.getsitepackages(), str(Path(pytest.__file__).parents[1])}
    note = f"import sys; print(sys.prefix, file=open({str(base / 'uses')!r}, 'a'))"
    (packages / "libraries.pth").write_text("\n".join([*libraries, note, ""]))
    (base / "bin").mkdir()
    (base / "bin" / "activate").write_text('export PATH="$1/bin:$PATH"\n')
    (base / "bin" / "conda").write_text(CONDA.format(base=base))
    (base / "bin" / "conda").chmod(0o755)
    return {**os.environ, "PATH": f"{base / 'bin'}:{os.environ['PATH']}"}


def test_conda(small_run, small_source, tmp_path):
    env = stand_in_conda(tmp_path / "conda")
    snakemake(small_source, "--sdm", "conda", config=only("correa"), env=env)
    assert_same_tables(small_source / "results", small_run / "results")
    [used] = set((tmp_path / "conda" / "uses").read_text().splitlines())
    assert Path(used).parent == small_source / ".snakemake" / "conda"


def test_environment_modules_are_not_taken_for_conda(small_source, tmp_path):
    (tmp_path / "python").write_text("#!/bin/sh\nexit 9\n")
    (tmp_path / "python").chmod(0o755)
    env = {**os.environ, "PATH": f"{tmp_path}:{os.environ['PATH']}"}
    target = "results/beats/a01.parquet"
    snakemake(small_source, target, "--sdm", "env-modules", config=only("correa"), env=env)
    assert (small_source / target).is_file()
