"""Is there always a procedure that is best at every time? No: the paper's Example 3."""

import exactcp

solution = exactcp.solve("example3")
print(solution)

# A second way: follow the best procedure for each time of the conflict, and see it lose at the other.
for t in solution.conflict:
    measured = exactcp.evaluate("example3", solution.procedure(t))
    print(f"\nThe best for t = {t} has E[U_t] =", *measured.utilization, "and regret", *measured.regret)
