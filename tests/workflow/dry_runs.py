"""Runs Snakemake once per argument list on standard input, importing it only once."""

import json
import os
import sys
from pathlib import Path

from snakemake import api, cli, workflow  # noqa: F401

for words, output in json.load(sys.stdin):
    if os.fork() == 0:
        with Path(output).open("w") as file:
            os.dup2(file.fileno(), 1)
            os.dup2(file.fileno(), 2)
        cli.main(words)
        sys.exit()
    os.wait()
