rule collect_suite:
    """Gather a suite's rows. Those of a side study stay out of the metrics file."""
    localrule: True
    input:
        campaign.inputs,
    output:
        "results/{kind,suites|studies}/{job}.parquet",
    log:
        "results/logs/jobs/collect-{kind}-{job}.log",
    params:
        job=campaign.command,
    shell:
        "{params.job:q} collect-suite {output:q} {log:q}"


rule collect:
    """Join the rows of all suites that have been run in this folder."""
    localrule: True
    input:
        campaign.suite_files,
    output:
        "results/metrics.parquet",
    log:
        "results/logs/jobs/collect.log",
    params:
        job=campaign.command,
    shell:
        "{params.job:q} collect {output:q} {log:q}"
