"""Unit commitment and dynamic economic dispatch: many hours, linked by ramps, starts and stores.

`problem` holds the data and `constraints` the model, as a list of named families. `search` solves
it by outer approximation, with `successive_lp` as the local solver. `prices` prices the answer, and
`diagnosis` says why a day has none.

A new kind of linear constraint is one function in `constraints` and one line in its
`add_constraints`, which every model of the day is built from. Its data comes through
`edlib.model.day`, and its check
goes in `edlib.model.day_evaluation`. A constraint on a curve needs linearising in each model, as
the emission cap is.
"""
