rule solve:
    """Make a batch of runs, each in its own process and under its limits, and verify each answer."""
    input:
        campaign.inputs,
    output:
        "results/batches/{job}.json",
    log:
        "results/logs/jobs/solve-{job}.log",
    threads: campaign.threads
    resources:
        mem_mb=campaign.mem_mb,
        runtime=campaign.runtime,
    params:
        job=campaign.command,
    shell:
        "{params.job:q} solve {output:q} {log:q}"
