"""Exercise 7.8: the decoding."""

import numpy as np


def through_strings(chromosome, bits, p_min, p_max):
    digits = "".join(str(bit) for bit in chromosome)
    outputs = []
    for low, high in zip(p_min, p_max, strict=True):
        gene, digits = digits[:bits], digits[bits:]
        outputs.append(low + int(gene, 2) * (high - low) / int("1" * bits, 2))
    return outputs


def by_a_product(chromosome, bits, p_min, p_max):
    share = chromosome.reshape(-1, bits) @ 2 ** np.arange(bits)[::-1] / (2**bits - 1)
    return (1 - share) * p_min + share * p_max


def forgets_the_minus_one(chromosome, bits, p_min, p_max):
    return p_min + (by_a_product(chromosome, bits, p_min, p_max) - p_min) * (1 - 0.5**bits)


def reads_backwards(chromosome, bits, p_min, p_max):
    return by_a_product(chromosome.reshape(-1, bits)[:, ::-1], bits, p_min, p_max)


def starts_from_zero(chromosome, bits, p_min, p_max):
    return by_a_product(chromosome, bits, 0, p_max)


def interleaves_the_genes(chromosome, bits, p_min, p_max):
    return by_a_product(chromosome.reshape(bits, -1).T, bits, p_min, p_max)


def uses_the_first_limits(chromosome, bits, p_min, p_max):
    return by_a_product(chromosome, bits, p_min[0], p_max[0])


def fills_an_array_of_integers(chromosome, bits, p_min, p_max):
    return by_a_product(chromosome, bits, p_min, p_max).round(9).astype(int)


RIGHT = [through_strings, by_a_product]
WRONG = {
    forgets_the_minus_one: "divides by 2**bits - 1",
    reads_backwards: "first bit of a gene is worth the most",
    starts_from_zero: "Start from the lower limit",
    interleaves_the_genes: "the second gene follows it",
    uses_the_first_limits: "its own limits",
    fills_an_array_of_integers: "need not be a whole number",
}
