# A checkpoint, because the mirror's manifest decides which records there are.
checkpoint download:
    output:
        receipt=plan.source.receipt,
    params:
        # Snakemake does not track a parameter that may derive from the output,
        # so a change of the download settings fetches nothing again.
        job=lambda wildcards, output: plan.source.download_job(),
        folder=lambda wildcards, output: plan.source.location,
    log:
        plan.path("logs", "download.log"),
    conda:
        ENV
    retries: 0
    threads: 1
    resources:
        mem_mb=300,
    script:
        "../workflow_scripts/download.py"
