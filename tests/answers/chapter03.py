"""Exercise 3.8: the Newton step."""

import numpy as np


def by_differences(y, voltage, scheduled, pv, pq):
    """Differentiate numerically, with the unknowns ordered bus by bus, and return a list."""
    unknowns = sorted([(k, 0) for k in [*pv, *pq]] + [(k, 1) for k in pq])

    def moved(change):
        polar = np.column_stack([np.angle(voltage), np.abs(voltage)])
        for place, amount in zip(unknowns, change, strict=True):
            polar[place] += amount
        return polar[:, 1] * np.exp(1j * polar[:, 0])

    def mismatches(change):
        v = moved(change)
        error = v * np.conj(y @ v) - scheduled
        return np.array([error[k].imag if part else error[k].real for k, part in unknowns])

    nudges = 1e-6 * np.eye(len(unknowns))
    jacobian = np.column_stack([(mismatches(h) - mismatches(-h)) / 2e-6 for h in nudges])
    return list(moved(np.linalg.solve(jacobian, -mismatches(np.zeros(len(unknowns))))))


def in_blocks(y, voltage, scheduled, pv, pq, mistake=None):
    angle, size, free = np.angle(voltage), np.abs(voltage), np.union1d(pv, pq)
    if mistake == "added":
        free = pv + pq
    if mistake == "slack first":
        free = np.arange(1, len(voltage))
    terms = voltage[:, None] * np.conj(y * voltage)
    error = terms.sum(axis=1) - scheduled
    own = np.diag(terms.sum(axis=1)) * (mistake != "no S")
    by_angle = 1j * (own - terms)
    if mistake == "plus jT":
        by_angle += 2j * (terms - np.diag(np.diag(terms)))
    by_size = (own + terms) / (size[:, None] if mistake == "by rows" else size)
    jacobian = np.block(
        [
            [by_angle.real[np.ix_(free, free)], by_size.real[np.ix_(free, pq)]],
            [by_angle.imag[np.ix_(pq, free)], by_size.imag[np.ix_(pq, pq)]],
        ]
    )
    if mistake == "transposed":
        jacobian = jacobian.T
    step = np.linalg.inv(jacobian) @ np.append(error.real[free], error.imag[pq])
    angle[free] -= step[: len(free)]
    size[pq] -= step[-len(pq) :] if mistake == "from the end" else step[len(free) :]
    return size * np.exp(1j * angle)


def adds_the_step(y, voltage, scheduled, pv, pq):
    return in_blocks(y, voltage, 2 * voltage * np.conj(y @ voltage) - scheduled, pv, pq)


def frees_the_pv_magnitudes(y, voltage, scheduled, pv, pq):
    return in_blocks(y, voltage, scheduled, pv[:0], np.union1d(pv, pq))


def transposes_the_jacobian(*arguments):
    return in_blocks(*arguments, "transposed")


def forgets_s_on_the_diagonal(*arguments):
    return in_blocks(*arguments, "no S")


def divides_by_the_rows_magnitude(*arguments):
    return in_blocks(*arguments, "by rows")


def takes_the_first_bus_for_the_slack(*arguments):
    return in_blocks(*arguments, "slack first")


def slices_from_the_end(*arguments):
    return in_blocks(*arguments, "from the end")


def adds_pv_to_pq(*arguments):
    return in_blocks(*arguments, "added")


def has_the_wrong_sign_off_the_diagonal(*arguments):
    return in_blocks(*arguments, "plus jT")


def overwrites_the_guess(y, voltage, scheduled, pv, pq):
    voltage[:] = in_blocks(y, voltage, scheduled, pv, pq)
    return voltage


RIGHT = [by_differences, in_blocks]
WRONG = {
    adds_pv_to_pq: "use np.concatenate",
    has_the_wrong_sign_off_the_diagonal: "-jT, with a minus sign",
    adds_the_step: "the step is subtracted",
    frees_the_pv_magnitudes: "keeps its magnitude",
    transposes_the_jacobian: "those of P above those of Q",
    forgets_s_on_the_diagonal: "S is not zero in (3.7)",
    divides_by_the_rows_magnitude: "magnitude of the column's bus",
    takes_the_first_bus_for_the_slack: "need not be the first",
    slices_from_the_end: "step[-0:] is the whole of step",
    overwrites_the_guess: "changed its input `voltage`",
}
