"""Runs PackingSolver, as a script in the interpreter that has it. That interpreter need not have cutbench.

It reads one JSON job from standard input and writes a JSON line for each better solution to the descriptor named in
its argument. Sizes come grown by the kerf, so the peer sees a problem without one.
"""

import importlib
import json
import sys
import time
from typing import Any


def build(api: Any, job: dict[str, Any]) -> Any:
    builder = api.InstanceBuilder()
    builder.set_objective(getattr(api.Objective, job["objective"]))
    if job["guillotine"]:
        builder.set_cut_type(api.CutType.NonExact)
        builder.set_first_stage_orientation(api.CutOrientation.Any)
        if job["stages"]:
            builder.set_number_of_stages(job["stages"])
        else:
            builder.set_number_of_stages_unlimited()
    for width, height, cost, copies in job["sheets"]:
        builder.add_bin_type(width, height, cost=cost, copies=copies)
    for width, height, may_turn, value, copies in job["items"]:
        builder.add_item_type(width, height, oriented=not may_turn, profit=value, copies=copies)
    return builder.build()


def patterns(solution: Any, job: dict[str, Any]) -> list[Any]:
    found = []
    for position in range(solution.number_of_different_bins()):
        sheet = solution.bin(position)
        if job["guillotine"]:
            nodes = [node for node in sheet.nodes if node.item_type_id >= 0 and node.d > 0]
            rows = [(n.item_type_id, n.l, n.b, int(n.r - n.l != job["items"][n.item_type_id][0])) for n in nodes]
        else:
            rows = [(item.item_type_id, item.x, item.y, int(item.rotate)) for item in sheet.items]
        found.append((sheet.bin_type_id, sheet.copies, rows))
    return found


def main() -> None:
    job = json.load(sys.stdin)
    api = importlib.import_module("packingsolver." + ("rectangleguillotine" if job["guillotine"] else "rectangle"))
    with open(int(sys.argv[1]), "w", buffering=1) as channel:

        def send(output: Any, **more: Any) -> None:
            solution = output.solution
            if job["objective"] == "Knapsack" or solution.full():
                more["patterns"] = patterns(solution, job)
            channel.write(json.dumps(more) + "\n")

        parameters = api.OptimizeParameters()
        parameters.time_limit = job["time_limit"]
        parameters.verbosity_level = 0
        parameters.new_solution_callback = send
        for algorithm in job["algorithms"]:
            setattr(parameters, f"use_{algorithm}", True)
        instance = build(api, job)
        start = time.monotonic()
        output = api.optimize(instance, parameters)
        seconds = time.monotonic() - start
        bounds = {"Knapsack": "knapsack_bound", "BinPacking": "bin_packing_bound"}
        send(
            output,
            seconds=seconds,
            bound=getattr(output, bounds.get(job["objective"], "variable_sized_bin_packing_bound")),
        )


if __name__ == "__main__":
    main()
