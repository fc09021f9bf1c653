# Plain `snakemake` finds this profile through profiles/default.
cores: all
scheduler: greedy
# cutbench holds its own lock, which cannot go stale, and writes every file whole or not at all.
nolock: true
ignore-incomplete: true
