from pathlib import Path
from typing import TYPE_CHECKING

from apnea_core.stages import download
from apnea_core.stages.log import logged

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    download.run(snakemake.params.job, snakemake.params.folder, Path(snakemake.output.receipt))
