# Not part of `all`. It needs the `train` extra, and leaves the package's own model alone.
rule rebuild_pretrained:
    input:
        lambda wildcards: plan.learning_files(),
    output:
        model=plan.path("pretrained", "pretrained.json"),
        weights=plan.path("pretrained", "pretrained.npz"),
        figures=plan.path("pretrained", "cv.json"),
    params:
        source=lambda wildcards: str(plan.source.location),
        folder=subpath(output.model, parent=True),
        code=code_digest("apnea_core.model.training.rebuild"),
    log:
        plan.path("logs", "rebuild_pretrained.log"),
    conda:
        ENV
    threads: 6  # five folds and the final model
    resources:
        mem_mb=lambda wildcards, threads, attempt: attempt * (1000 + 1500 * threads),
        runtime=lambda wildcards, attempt: attempt * 120,
    shell:
        '"$APNEA_PYTHON" -P -m apnea_core.model.training.rebuild {params.source:q} {params.folder:q}'
        " --seed 0 --threads {threads} > {log:q} 2>&1"
