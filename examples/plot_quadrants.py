"""
Four shocks meet
================

The four-quadrant problem in two dimensions, with the default scheme.
"""

from skeno import euler

solution = euler.solve(euler.quadrants(), 128, n_jobs=2)
print(solution)
solution.plot()[0].figure.savefig("quadrants.png", dpi=110)
