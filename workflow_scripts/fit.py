from pathlib import Path
from typing import TYPE_CHECKING

from apnea_core.stages import fit
from apnea_core.stages.log import logged
from apnea_core.stages.threads import single_threaded_libraries

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]), single_threaded_libraries():
    fit.run(
        snakemake.params.settings,
        [Path(path) for path in snakemake.input.features],
        next(map(Path, snakemake.input.labels), None),
        Path(snakemake.output.model),
        Path(snakemake.output.validation),
        snakemake.threads,
    )
