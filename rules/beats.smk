# Per-record rules use `shell:`, which starts in about half the time of `script:`.
rule beats:
    input:
        lambda wildcards: plan.recording_files(wildcards.key),
    output:
        beats=BEATS,
        quality=QUALITY,
        waveform=WAVEFORM,
    params:
        settings=lambda wildcards: plan.beats_settings(wildcards.key),
        code=plan.code("beats"),
    log:
        plan.path("logs", "beats", "{key}.log"),
    conda:
        ENV
    cache: CACHE
    threads: 1
    resources:
        mem_mb=record_memory("beats"),
        runtime=record_runtime,
    shell:
        '"$APNEA_PYTHON" -P -m workflow_scripts.beats {params.settings:q} {output:q} {input:q} 2> {log:q}'
