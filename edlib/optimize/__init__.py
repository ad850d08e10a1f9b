"""Exact optimisation: the optimum that `Reference` and `schedule` report, and its proof.

Nothing here is random, and a reader of the five papers needs none of it.

Throughout, P holds the units' outputs, D is the demand, F(P) the cost and E(P) the emission. Every
objective is a pointwise maximum of affine functions of F and E, called its planes, perhaps with a
cap on E. The ripple is the valve-point term of a cost, and an arch is its part between two valve
points. The judge is `evaluate` or `evaluate_schedule`, which checks every answer.

The three problems
    economic_dispatch        one hour without a network
    acopf/                   one hour on an AC network
    unit_commitment/         many hours; a new kind of constraint goes in its `constraints`

Global search
    outer_approximation      relax, solve locally, add cuts, repeat
    relaxation, piecewise    tangents and chords under the curves and the losses
    weighted_curves          a curve as a convex part plus a concave part
    lagrangian_bound         the dual function, and bound tightening
    capacity                 a quick proof that a demand is out of reach
    incumbent                the best point, the best bound, the gap and the deadline

Local search
    price_response           a start, from the units' response to one price
    active_set               Newton's method for a weighted sum, without a network
    multiplier_search        a cap or a cone, as a sequence of weighted sums
    interior_point           Newton's method with a barrier, for a network
    feasibility_restoration  the least violation, when that fails

Linear models
    expressions, milp        variables and named constraints; the only caller of HiGHS
    solver_output            keeps a stray line of HiGHS's off the screen
"""
