"""The AC optimal power flow (AC OPF).

`search` enumerates the units' `operating_regions`. For each choice, `formulation` states a smooth
program from the `branch_flows`, the interior-point method solves it, and `dual_bound` turns its
multipliers into a lower bound that does not trust it.
"""
