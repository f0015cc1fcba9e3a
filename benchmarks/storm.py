"""Storm in exact mode, on a PRISM or DRN file: `python benchmarks/storm.py FILE HORIZON`."""

import json
import sys

import stormpy


def best_values(path: str, horizon: int, maximized: bool = True) -> tuple[list[str], int]:
    """The best value at each time, and the number of states."""
    queries = ";".join(f'R{{"value_{t}"}}{"max" if maximized else "min"}=? [F "done"]' for t in range(1, horizon + 1))
    if path.endswith(".drn"):
        properties = stormpy.parse_properties(queries)
        model = stormpy.build_model_from_drn[stormpy.Rational](path)
    else:
        program = stormpy.parse_prism_program(path)
        properties = stormpy.parse_properties(queries, program)
        model = stormpy.build_model[stormpy.Rational](program, properties)
    results = (stormpy.model_checking(model, query, only_initial_states=True) for query in properties)
    return [str(result.get_value(model.initial_states[0])) for result in results], model.nr_states


if __name__ == "__main__":
    best, states = best_values(sys.argv[1], int(sys.argv[2]))
    print(json.dumps({"best": best, "states": states}))
