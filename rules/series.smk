rule series:
    input:
        BEATS,
        QUALITY,
    output:
        plan.path("series", "{key}.parquet"),
    params:
        settings=lambda wildcards: plan.series_settings(),
        code=plan.code("series"),
    log:
        plan.path("logs", "series", "{key}.log"),
    conda:
        ENV
    cache: CACHE
    threads: 1
    resources:
        mem_mb=record_memory("series"),
        runtime=record_runtime,
    shell:
        '"$APNEA_PYTHON" -P -m workflow_scripts.series {params.settings:q} {output:q} {input:q} 2> {log:q}'
