rule features:
    input:
        BEATS,
        QUALITY,
        lambda wildcards: plan.further_inputs(wildcards.method, wildcards.key),
    output:
        plan.path("features", "{method}", "{key}.parquet"),
    params:
        settings=lambda wildcards: plan.features_settings(wildcards.method),
        code=lambda wildcards: plan.code("features", wildcards.method),
    log:
        plan.path("logs", "features", "{method}", "{key}.log"),
    conda:
        ENV
    cache: CACHE
    threads: 1
    resources:
        mem_mb=record_memory("features"),
        runtime=record_runtime,
    shell:
        '"$APNEA_PYTHON" -P -m workflow_scripts.features {params.settings:q} {output:q} {input:q} 2> {log:q}'
