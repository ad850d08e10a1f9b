"""The AC optimal power flow (AC OPF).

`search` enumerates the units' `operating_regions`. For each choice, `formulation` states a smooth
program from the `branch_flows`, the interior-point method solves it, and `dual_bound` turns its
multipliers into a lower bound that does not trust it.

A new limit goes in `formulation`: its rows in `Equations`, its slack in `_set_limits`, its sparsity
in `_find_places`, and its derivatives. `dual_bound` stays valid without it, but proves the optimum
only if it gets the limit's multiplier. Its check goes in `edlib.model.limits`.
"""
