if campaign.is_a_part:

    checkpoint await_sources:
        """Plan only after the surrounding workflow has made the instances and programs that the suites name."""
        localrule: True
        input:
            campaign.made_by_others,
        output:
            "results/derived/suites/sources.txt",
        log:
            "results/logs/jobs/await-sources.log",
        shell:
            # The time makes each version differ, so that all that was planned from the last one is looked at again.
            "date +%s.%N > {output:q} 2> {log:q}"

    campaign.await_sources = lambda: checkpoints.await_sources.get()


rule derive:
    """Write a suite's instances: read from the catalogue or the user's files, generated, or derived (gcut d, dr, v, vr)."""
    localrule: True
    input:
        campaign.instance_sources,
    output:
        "results/derived/suites/{suite}.{version}.json",
    log:
        "results/logs/jobs/derive.{suite}.{version}.log",
    priority: 2
    params:
        job=campaign.command,
        recipe=campaign.recipe,
    shell:
        "printf %s {params.recipe:q} | {params.job:q} derive {output:q} {log:q}"


rule derive_instance:
    """Write one instance, such as results/derived/gcut3vr.json. It has a name of its own, or is in a selected suite."""
    localrule: True
    output:
        r"results/derived/{instance,[^/]+}.json",
    log:
        "results/logs/jobs/derive-instance.{instance}.log",
    params:
        text=campaign.instance_text,
    shell:
        "(printf %s {params.text:q} > {output:q}.$$ && mv {output:q}.$$ {output:q}) 2> {log:q}"


rule assign:
    """Write down what a job is to do, so that it need not plan again on a cluster's node."""
    localrule: True
    output:
        r"results/tasks/{suite}/{solver}/{task,[\w-]+}.{version}.json",
    log:
        "results/logs/jobs/assign.{suite}.{solver}.{task}.{version}.log",
    params:
        text=campaign.task_text,
    shell:
        "(printf %s {params.text:q} > {output:q}.$$ && mv {output:q}.$$ {output:q}) 2> {log:q}"
