rule compile:
    """Compile a solver's kernels side by side, before its batches. One batch with few kernels compiles for itself."""
    input:
        campaign.compile_inputs,
    output:
        "results/compiled/{suite}/{solver}/compile.{version}.json",
    log:
        "results/logs/jobs/compile.{suite}.{solver}.{version}.log",
    priority: 1
    threads: campaign.most_threads
    resources:
        mem_mb=cutbench_workflow.resources.compile_mem_mb,
        runtime=cutbench_workflow.resources.COMPILE_MINUTES,
    params:
        job=campaign.command,
    shell:
        "{params.job:q} compile {output:q} {log:q} {threads}"
