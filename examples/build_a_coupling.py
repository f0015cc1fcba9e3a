"""Why does keeping the lowest posteriors stay better later on? Because the two futures can be coupled."""

import operator
from fractions import Fraction

from proofs_check import Kernels, precedes, stochastic_order

kernels = Kernels("example2")
better, worse = (Fraction(0), Fraction(1, 4)), (Fraction(1, 5),)
print("(0, 1/4) precedes (1/5), since it is longer and no higher:", precedes(better, worse))

print("\nOne stream's next W, from 0 and from 1/5, can be drawn in order (Lemma F.9):")
print(stochastic_order(kernels.k(better[0]), kernels.k(worse[0]), operator.le))

print("\nSo can the whole sorted vectors (Lemma F.12):")
print(stochastic_order(kernels.k_a(better), kernels.k_a(worse)))

print("\nThe other way round there is none:", stochastic_order(kernels.k_a(worse), kernels.k_a(better)))
