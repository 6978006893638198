# snakemake --workflow-profile profiles/slurm    (needs the `slurm` extra; see docs/clusters.md)
executor: slurm
jobs: 32 # submissions in the queue at a time
cores: 4 # per submission
local-cores: 1 # the download runs on the login node
retries: 2 # each attempt asks for more memory and time
latency-wait: 60
rerun-incomplete: true
show-failed-logs: true
scheduler: greedy

# A job takes about a second, far less than its turn in a queue. So a submission holds all jobs of
# five nights, or of one method, or of the report: 23 submissions for Apnea-ECG's 70 records.
groups:
  - beats=nights
  - series=nights
  - features=nights
  - fit=method
  - classify=method
  - labels=labels
  - tables=report
  - pages=report
group-components:
  - nights=5
  - labels=2
