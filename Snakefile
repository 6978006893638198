"""Sleep apnea from one night of single-lead ECG. Research software, not a medical device."""

from snakemake.utils import min_version

min_version("9.14")


configfile: f"{workflow.current_basedir}/config.yaml"


report: "rules/captions/workflow.rst"


include: "rules/common.smk"
include: "rules/download.smk"
include: "rules/beats.smk"
include: "rules/series.smk"
include: "rules/features.smk"
include: "rules/fit.smk"
include: "rules/classify.smk"
include: "rules/reports.smk"
include: "rules/pretrained.smk"


rule all:
    default_target: True
    input:
        final_report,


onsuccess:
    session.finish()
