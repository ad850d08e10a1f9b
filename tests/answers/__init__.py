"""Students' answers, right and wrong, for each code exercise and each assignment.

A chapter's module has RIGHT, a list of functions that are written differently from the model
answer, and WRONG, which gives each mistaken function the words that the check must say of it.

In an assignment's module both are dictionaries, by the name of the function that is asked for.
WRONG's values are then lists. It also has `feasible(data)`, which takes the names that the set-up
cell defines, and says whether every problem on those numbers can be solved.
"""
