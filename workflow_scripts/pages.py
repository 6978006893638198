from pathlib import Path
from typing import TYPE_CHECKING

from apnea_core.stages import pages
from apnea_core.stages.log import logged

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    views = [Path(path) for path in snakemake.input.views]
    pages.run(snakemake.params.parameters, views, Path(snakemake.output.index).parent)
