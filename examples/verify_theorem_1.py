"""Is T* really best at every time for i.i.d. streams? Theorem 1 on one instance, with a certificate."""

from pathlib import Path
from tempfile import TemporaryDirectory

import exactcp
from exactcp import Bernoulli, Geometric, Model, Stream

streams = Stream(prior=Geometric("1/10"), pre=Bernoulli("1/4"), post=Bernoulli("3/4"), count=4)
solution = exactcp.solve(Model([streams], alpha="1/5", horizon=4))
print(solution, end="\n\n")

# The checker shares no arithmetic with the solver, and assumes no theorem.
with TemporaryDirectory() as folder:
    exactcp.write_certificate(solution, Path(folder, "certificate.json"))
    print(exactcp.check_certificate(Path(folder, "certificate.json")))
