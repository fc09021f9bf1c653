rule solve:
    """Make those of a batch's runs that are not finished, each in its own process and under its limits; verify all."""
    input:
        campaign.batch_inputs,
    output:
        r"results/batches/{suite}/{solver}/{batch,\d+}.{version}.json",
    log:
        "results/logs/jobs/solve.{suite}.{solver}.{batch}.{version}.log",
    threads: campaign.threads
    resources:
        mem_mb=campaign.mem_mb,
        runtime=campaign.runtime,
    params:
        job=campaign.batch_command,
    conda:
        campaign.conda
    container:
        campaign.container
    shell:
        "{params.job:q} solve {output:q} {log:q} {threads}"


# Snakemake takes environment modules only as constants, so each set of them has a rule.
for mark, modules in campaign.module_sets.items():

    use rule solve as solve_with_modules with:
        name:
            f"solve_with_{mark}"
        output:
            rf"results/batches/{{suite}}/{{solver}}/{{batch,\d+-{mark}}}.{{version}}.json",
        envmodules:
            *modules,
