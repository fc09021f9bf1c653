rule derive:
    """Write a suite's instances: read from the catalogue or the user's files, generated, or derived (gcut d, dr, v, vr)."""
    localrule: True
    output:
        "results/derived/{job}.json",
    log:
        "results/logs/jobs/derive-{job}.log",
    params:
        job=campaign.command,
    shell:
        "{params.job:q} derive {output:q} {log:q}"
