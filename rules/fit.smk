rule labels:
    input:
        lambda wildcards: plan.labels_inputs(wildcards.split),
    output:
        plan.path("labels", "{split}.json"),
    params:
        records=lambda wildcards: plan.labels_jobs(wildcards.split),
        code=plan.code("labels"),
    log:
        plan.path("logs", "labels", "{split}.log"),
    conda:
        ENV
    threads: 1
    resources:
        mem_mb=cohort_memory("labels"),
        runtime=cohort_runtime,
    script:
        "../workflow_scripts/labels.py"


rule fit:
    input:
        unpack(lambda wildcards: plan.fit_inputs(wildcards.method)),
    output:
        model=plan.path("models", "{method}.json"),
        validation=plan.path("validation", "{method}.json"),
    params:
        settings=lambda wildcards: plan.fit_settings(wildcards.method),
        code=lambda wildcards: plan.code("fit", wildcards.method),
    log:
        plan.path("logs", "fit", "{method}.log"),
    conda:
        ENV
    threads: lambda wildcards: lookup_method(wildcards.method).fit_threads
    resources:
        mem_mb=cohort_memory("fit"),
        runtime=cohort_runtime,
    script:
        "../workflow_scripts/fit.py"
