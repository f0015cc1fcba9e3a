"""The procedure that `--procedure` names."""

import os
from typing import Any

from exactcp.base.errors import InputError, nearest
from exactcp.base.text import quoted
from exactcp.exact.procedure_files import load_procedure
from exactcp.exact.procedures import Procedure, proposed, switching, threshold
from exactcp.exact.solution import solve
from exactcp.model.model import Model
from exactcp.model.numbers import whole

_FORMS = ("proposed", "optimal", "optimal:T", "threshold:LEVEL", "switch:T0:PROCEDURE")


def named_procedure(name: str, model: Model, **solving: Any) -> Procedure:
    """One of the forms in `_FORMS`, or a file. `solving` holds the arguments of `solve`."""
    word, _, rest = name.partition(":")
    match word.strip().lower(), bool(rest):
        case "proposed" | "t*", False:
            return proposed()
        case "threshold", True:
            return threshold(rest)
        case "optimal", _:
            solution = solve(model, **solving)
            return solution.procedure([whole(t, "optimal") for t in rest.split(",")] if rest else None)
        case "switch", True if name.count(":") < 100:
            t0, _, first = rest.partition(":")
            return switching(named_procedure(first, model, **solving), whole(t0, "t0"))
    if not os.path.exists(name):  # noqa: PTH110
        raise InputError(f"{quoted(name)} is neither a procedure nor a file. {nearest(name, _FORMS)}", "--procedure")
    return load_procedure(name)
