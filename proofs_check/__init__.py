"""Machine checks of the paper's numbered statements, and the order and couplings on which its proof rests.

    from proofs_check import check
    print(check("lemma-F.9"))

For teaching: `precedes`, `i_o` and `h_o` act on sorted tuples of fractions; `Kernels` gives the laws of the
next step; `stochastic_order` returns a monotone `Coupling`, or an `UpperSet` that shows there is none.
"""

from proofs_check.couplings import Coupling, UpperSet, stochastic_order
from proofs_check.kernels import Kernels
from proofs_check.order import h_o, i_o, precedes
from proofs_check.running import check, statement_ids

__all__ = ["Coupling", "Kernels", "UpperSet", "check", "h_o", "i_o", "precedes", "statement_ids", "stochastic_order"]
