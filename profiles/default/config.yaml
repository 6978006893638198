# Used whenever no other workflow profile is named.
rerun-incomplete: true # a killed run is picked up without being asked
nolock: true # the workflow takes a lock of its own, which a killed run does not leave behind
show-failed-logs: true
scheduler: greedy # the default one starts a solver for every batch of jobs
scheduler-subsample: 32 # or every start of a job weighs all that are ready, which is quadratic
