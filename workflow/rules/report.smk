rule report:
    """Render the tables, plots and drawings."""
    localrule: True
    input:
        "results/metrics.parquet",
        campaign.report_inputs,
    output:
        page="reports/index.html",
        summary="reports/summary.json",
        latex="reports/tables.tex",
    log:
        "results/logs/jobs/report.log",
    threads: campaign.most_threads
    params:
        job=campaign.command,
        code=campaign.report_fingerprint,
        tables=campaign.published_tables,
        suites=campaign.suites_to_sum_up,
    shell:
        "printf %s {params.suites:q} | {params.job:q} report {output.page:q} {log:q} {threads} {params.tables:q} {input:q}"
