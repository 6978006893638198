from pathlib import Path
from typing import TYPE_CHECKING

from apnea_core.stages import tables
from apnea_core.stages.log import logged

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    files = {name: [Path(path) for path in paths] for name, paths in snakemake.input.items()}
    tables.run(snakemake.params.settings, files, Path(snakemake.output.facts).parent)
