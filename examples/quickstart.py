"""Example 1 of Gao and Jin (2013): two ratios over a line segment."""

import sumratios

problem = sumratios.Problem(
    num=[[37, 73], [63, -18]],
    num_const=[13, 39],
    den=[[13, 13], [13, 26]],
    den_const=[13, 13],
    A_eq=[[5, -3]],
    b_eq=[3],
    bounds=[(1.5, 3), (0, None)],
)
print(sumratios.solve(problem))
