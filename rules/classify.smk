rule classify:
    input:
        features=lambda wildcards: plan.per_record("features", wildcards.method),
        model=plan.path("models", "{method}.json"),
        validation=plan.path("validation", "{method}.json"),
    output:
        plan.path("scores", "{method}.parquet"),
    params:
        code=lambda wildcards: plan.code("classify", wildcards.method),
    log:
        plan.path("logs", "classify", "{method}.log"),
    conda:
        ENV
    threads: 1
    resources:
        mem_mb=cohort_memory("classify"),
        runtime=cohort_runtime,
    script:
        "../workflow_scripts/classify.py"
