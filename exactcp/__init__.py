"""Exact computation and verification for compound sequential change-point detection.

    import exactcp
    solution = exactcp.solve("example3")
    print(solution)

The names in `__all__`, `exactcp.testing` and `proofs_check` are the public API. Every other module is
internal. Names are imported when first used, so that a command loads only what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

_MODULES = {
    "base.errors": "CheckError ExactcpError InputError LimitError NoOptimalProcedureError",
    "base.table": "Table",
    "certificate.writer": "check_certificate write_certificate",
    "exact.beliefs": "History",
    "exact.enumerator": "DecisionTree enumerate_tree",
    "exact.evaluation": "Evaluation evaluate",
    "exact.objectives": "Objective",
    "exact.procedure_files": "load_procedure save_procedure",
    "exact.procedures": "Procedure proposed switching threshold",
    "exact.result": "Result Verdict",
    "exact.rules": "algorithm_1",
    "exact.solution": "Solution solve",
    "explore.ledger": "Search",
    "explore.searching": "search",
    "explore.sweeping": "Sweep sweep",
    "fast.detector": "Detector",
    "fast.limiting": "Thresholds thresholds",
    "fast.simulation": "Simulation simulate",
    "model.laws": "Bernoulli Binomial Categorical Normal",
    "model.model": "Model Stream",
    "model.priors": "CommonChange Geometric Joint NegativeBinomial Pmf",
    "model.store": "load_model save_model",
    "monitor.running": "Run run",
    "views.coq": "export_coq",
    "views.drawing": "draw",
    "views.mdp": "export_mdp",
}

if TYPE_CHECKING:
    from exactcp.base.errors import CheckError, ExactcpError, InputError, LimitError, NoOptimalProcedureError
    from exactcp.base.table import Table
    from exactcp.certificate.writer import check_certificate, write_certificate
    from exactcp.exact.beliefs import History
    from exactcp.exact.enumerator import DecisionTree, enumerate_tree
    from exactcp.exact.evaluation import Evaluation, evaluate
    from exactcp.exact.objectives import Objective
    from exactcp.exact.procedure_files import load_procedure, save_procedure
    from exactcp.exact.procedures import Procedure, proposed, switching, threshold
    from exactcp.exact.result import Result, Verdict
    from exactcp.exact.rules import algorithm_1
    from exactcp.exact.solution import Solution, solve
    from exactcp.explore.ledger import Search
    from exactcp.explore.searching import search
    from exactcp.explore.sweeping import Sweep, sweep
    from exactcp.fast.detector import Detector
    from exactcp.fast.limiting import Thresholds, thresholds
    from exactcp.fast.simulation import Simulation, simulate
    from exactcp.model.laws import Bernoulli, Binomial, Categorical, Normal
    from exactcp.model.model import Model, Stream
    from exactcp.model.priors import CommonChange, Geometric, Joint, NegativeBinomial, Pmf
    from exactcp.model.store import load_model, save_model
    from exactcp.monitor.running import Run, run
    from exactcp.views.coq import export_coq
    from exactcp.views.drawing import draw
    from exactcp.views.mdp import export_mdp
else:

    def __getattr__(name: str) -> Any:
        for module, names in _MODULES.items():
            if name in names.split():
                return getattr(import_module(f"exactcp.{module}"), name)
        raise AttributeError(f"module 'exactcp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


__all__ = [
    "Bernoulli", "Binomial", "Categorical", "CheckError", "CommonChange", "DecisionTree", "Detector",
    "Evaluation", "ExactcpError", "Geometric", "History", "InputError", "Joint", "LimitError", "Model",
    "NegativeBinomial", "NoOptimalProcedureError", "Normal", "Objective", "Pmf", "Procedure", "Result",
    "Run", "Search", "Simulation", "Solution", "Stream", "Sweep", "Table", "Thresholds", "Verdict",
    "algorithm_1", "check_certificate", "draw", "enumerate_tree", "evaluate", "export_coq", "export_mdp",
    "load_model", "load_procedure", "proposed", "run", "save_model", "save_procedure", "search", "simulate", "solve",
    "sweep", "switching", "threshold", "thresholds", "write_certificate",
]  # fmt: skip
