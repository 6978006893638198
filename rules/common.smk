import os
import sys
from pathlib import Path

# A checkout works without being installed.
_root = Path(str(workflow.current_basedir)).parent
if (_root / "apnea_core").is_dir():
    sys.path.insert(0, str(_root))

from apnea_core.data.report_tables import TABLES
from apnea_core.errors import exit_on_mistake
from apnea_core.methods.lookup import load as lookup_method
from apnea_core.methods.registry import NAMES
from apnea_core.report.terminal import conclude
from apnea_core.wiring import resources as needs
from apnea_core.wiring.digest import code_digest
from apnea_core.wiring.environment import job_environment
from apnea_core.wiring.lock import claim
from apnea_core.wiring.plan import Plan

with exit_on_mistake():
    plan = Plan(config, await_download=lambda: checkpoints.download.get())

os.environ.update(
    job_environment(conda=bool(workflow.deployment_settings.deployment_method))
)
CACHE = workflow.workflow_settings.cache is not None and plan.may_cache()
ENV = "../envs/apnea.yaml"
BEATS = plan.path("beats", "{key}.parquet")
QUALITY = plan.path("quality", "{key}.parquet")
WAVEFORM = plan.path("waveform", "{key}.parquet")


wildcard_constraints:
    key="[a-z0-9_-]+",
    method="|".join(NAMES),
    split="learn|test",


def final_report(wildcards):
    plan.records()  # waits for the download, if there is one
    return plan.path("reports", "index.html")


def record_memory(stage):
    return lambda wildcards, attempt: attempt * needs.record_mb(
        stage, plan.input_mb(wildcards.key)
    )


def record_runtime(wildcards, attempt):
    return attempt * needs.record_minutes(plan.input_mb(wildcards.key))


def cohort_memory(stage):
    return lambda wildcards, attempt: attempt * needs.cohort_mb(
        stage, len(plan.records())
    )


def cohort_runtime(wildcards, attempt):
    return attempt * needs.cohort_minutes(len(plan.records()))


def begin():
    with exit_on_mistake():
        claim(plan.results)
    # Under a rate limit, which no flag turns off, each finished job leaves a timer that wakes the
    # scheduler every second for good. After a few hundred jobs that takes a whole core. The
    # default of 100 jobs a second is out of our reach anyway; a stricter limit is kept.
    limit = workflow.scheduler.job_rate_limiter
    if limit and limit.max_jobs / limit.timespan >= 100:
        workflow.scheduler.job_rate_limiter = None


def finish():
    reports = plan.results / "reports"
    # `apnea run` says this itself, and other targets have no report to speak of.
    if "APNEA_RUN" in os.environ or not (reports / "index.html").is_file():
        return
    if status := conclude(reports, verbose=True):
        sys.exit(status)
