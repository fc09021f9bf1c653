rule compile:
    """Compile a solver's kernels once, before its runs."""
    output:
        "results/compiled/{job}.json",
    log:
        "results/logs/jobs/compile-{job}.log",
    resources:
        mem_mb=campaign.compile_mem_mb,
        runtime=campaign.compile_runtime,
    params:
        job=campaign.command,
    shell:
        "{params.job:q} compile {output:q} {log:q}"
