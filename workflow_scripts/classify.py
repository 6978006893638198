from pathlib import Path
from typing import TYPE_CHECKING

from apnea_core.stages import classify
from apnea_core.stages.log import logged

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    classify.run(
        [Path(path) for path in snakemake.input.features],
        Path(snakemake.input.model),
        Path(snakemake.input.validation),
        Path(snakemake.output[0]),
    )
