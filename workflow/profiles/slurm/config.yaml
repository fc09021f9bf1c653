# cutbench run SUITE --profile slurm -- --default-resources slurm_account=ACCOUNT slurm_partition=PARTITION
# Each batch asks for the time, memory and threads that its runs' limits need.
executor: slurm
jobs: 100
local-cores: 2
retries: 2
keep-going: true
latency-wait: 60
scheduler: greedy
nolock: true
ignore-incomplete: true
