"""The tables in `reports/` and their columns, which docs/outputs.md describes."""

MINUTES = (
    *("record", "minute", "method", "score", "apnea", "label", "quality", "split", "fit_score"),
    *("period", "reason"),
)
RECORDS = (
    *("record", "method", "minutes", "scorable_minutes", "apnea_minutes", "class"),
    *("ahi", "severity", "status", "ahi_low", "ahi_high", "message", "warnings", "split"),
    *("reference_apnea_minutes", "reference_class", "reference_ahi"),
    *("p_ahi_15", "finding", "model"),
    *("periods", "sleep_minutes", "notes"),
)
SLEEP_PERIODS = (
    *("record", "method", "period", "start_s", "end_s"),
    *("minutes", "scorable_minutes", "apnea_minutes", "class"),
    *("ahi", "severity", "status", "ahi_low", "ahi_high", "message", "warnings", "split"),
    *("reference_apnea_minutes", "reference_class", "p_ahi_15", "finding", "model"),
)
RATES = ("accuracy", "sensitivity", "specificity", "ppv", "npv", "auc")
METRICS = (
    *("method", "split", "minutes", *RATES, "tp", "fp", "tn", "fn", "unscorable", "subjects"),
    *(f"{rate}_{end}" for rate in RATES for end in ("low", "high")),
)
DIFFERENCES = ("split", "method", "versus", "metric", "difference", "low", "high")
NIGHT_METRICS = (
    *("method", "split", "rule", "records", "correct"),
    *("ahi_records", "ahi_r", "ahi_bias", "ahi_mae", "ahi_coverage", "exact_class"),
)

TABLES = ("minutes", "records", "sleep_periods", "metrics", "differences", "night_metrics")
