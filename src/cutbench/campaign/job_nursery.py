"""The nursery of a local workflow's jobs. It imports the report's libraries while Snakemake starts."""

from cutbench.campaign import job_command
from cutbench.running import forking, processes

_FOR_JOBS = (
    "cutbench.campaign.tasks",
    "cutbench.running.runner",
    "cutbench.campaign.suites",
    "cutbench.formats.metrics",
    "cutbench.reporting.report",
    "cutbench.reporting.plots",
    "matplotlib.backends.backend_svg",
    "matplotlib.backends.backend_pdf",
    "fontTools.subset",
)

if __name__ == "__main__":
    forking.serve(job_command.main, _FOR_JOBS if processes.usable_cores() > 1 else ())
