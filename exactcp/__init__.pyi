# The public names. __init__.py imports each one when it is first used.

from .base.errors import (
    CheckError as CheckError,
    ExactcpError as ExactcpError,
    InputError as InputError,
    LimitError as LimitError,
    NoOptimalProcedureError as NoOptimalProcedureError,
)
from .base.table import Table as Table
from .certificate.writer import check_certificate as check_certificate, write_certificate as write_certificate
from .exact.assumption import assuming as assuming
from .exact.enumerator import DecisionTree as DecisionTree, enumerate_tree as enumerate_tree
from .exact.objectives import Objective as Objective
from .exact.procedure_files import load_procedure as load_procedure, save_procedure as save_procedure
from .exact.result import Result as Result, Verdict as Verdict
from .exact.solution import Solution as Solution, solve as solve
from .explore.bounding import Bound as Bound, bound as bound
from .explore.ledger import Search as Search
from .explore.searching import search as search
from .explore.sweeping import Sweep as Sweep, sweep as sweep
from .fast.limiting import Thresholds as Thresholds, thresholds as thresholds
from .following.comparison import Comparison as Comparison, compare as compare
from .following.detector import Detector as Detector
from .following.evaluation import Evaluation as Evaluation, evaluate as evaluate
from .following.running import Run as Run, run as run
from .following.simulation import Simulation as Simulation, simulate as simulate
from .lagrangian.index import lookahead as lookahead
from .model.laws import Bernoulli as Bernoulli, Binomial as Binomial, Categorical as Categorical, Normal as Normal
from .model.model import Model as Model, Stream as Stream
from .model.priors import (
    CommonChange as CommonChange,
    Geometric as Geometric,
    Joint as Joint,
    NegativeBinomial as NegativeBinomial,
    Pmf as Pmf,
)
from .model.store import load_model as load_model, save_model as save_model
from .procedures.builtin import (
    proposed as proposed,
    schedule as schedule,
    switching as switching,
    threshold as threshold,
)
from .procedures.history import History as History
from .procedures.procedure import Procedure as Procedure
from .procedures.rules import algorithm_1 as algorithm_1
from .views.coq import export_coq as export_coq
from .views.drawing import draw as draw
from .views.mdp import export_mdp as export_mdp

__version__: str
