# Read on top of cutbench's own config.yaml. `cutbench list` shows all suites and solvers.
suite: mine

solvers:
  # Any program. It reads the instance file and writes the solution file, as often as it improves.
  mine:
    command: [./my-solver, "{instance}", "{solution}", "{time_limit}", "{seed}"]

suites:
  mine:
    instances: [instances/*.json, "gcut-style-{1..3}d"]
    solvers:
      - mine
      - {name: shelves, params: {order: [height, random]}}   # solvers/shelves.py, once for each value
      - cg
    seeds: [0, 1]
    time_limit: 10
    memory_limit_mb: 2000
