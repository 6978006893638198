rule view:
    input:
        BEATS,
        QUALITY,
        WAVEFORM,
    output:
        plan.path("views", "{key}.json"),
    params:
        code=plan.code("view"),
    log:
        plan.path("logs", "view", "{key}.log"),
    conda:
        ENV
    cache: CACHE
    threads: 1
    resources:
        mem_mb=record_memory("view"),
        runtime=record_runtime,
    shell:
        '"$APNEA_PYTHON" -P -m workflow_scripts.view {output:q} {input:q} 2> {log:q}'


rule tables:
    input:
        unpack(lambda wildcards: plan.tables_inputs()),
    output:
        [
            report(
                plan.path("reports", f"{table}.csv"),
                caption=f"captions/{table}.rst",
                category="Tables",
            )
            for table in TABLES[1:]
        ],
        plan.path("reports", "minutes.csv"),
        [plan.path("reports", f"{table}.parquet") for table in TABLES],
        directory(plan.path("reports", "paper")),
        directory(plan.path("reports", "challenge")),
        facts=plan.path("reports", "run.json"),
    params:
        settings=lambda wildcards: plan.tables_settings(),
        code=lambda wildcards: plan.code("tables", *plan.methods()),
    log:
        plan.path("logs", "tables.log"),
    conda:
        ENV
    threads: 1
    resources:
        mem_mb=cohort_memory("tables"),
        runtime=cohort_runtime,
    script:
        "../workflow_scripts/tables.py"


rule pages:
    input:
        rules.tables.output,
        views=lambda wildcards: plan.per_record("views", ending="json"),
    output:
        directory(plan.path("reports", "nights")),
        directory(plan.path("reports", "exports")),
        index=report(
            plan.path("reports", "index.html"),
            caption="captions/index.rst",
            category="Cohort",
        ),
    params:
        parameters=lambda wildcards: plan.provenance(),
        code=plan.code("pages"),
    log:
        plan.path("logs", "pages.log"),
    conda:
        ENV
    threads: 1
    resources:
        mem_mb=cohort_memory("pages"),
        runtime=cohort_runtime,
    script:
        "../workflow_scripts/pages.py"
