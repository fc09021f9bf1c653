rule report:
    """Render the tables, plots and drawings."""
    localrule: True
    input:
        "results/metrics.parquet",
    output:
        "reports/index.html",
    log:
        "results/logs/jobs/report.log",
    params:
        job=campaign.command,
        code=campaign.report_fingerprint,
    shell:
        "{params.job:q} report {output:q} {log:q}"
