from pathlib import Path
from typing import TYPE_CHECKING

from apnea_core.stages import labels
from apnea_core.stages.log import logged

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    labels.run(snakemake.params.records, Path(snakemake.output[0]))
