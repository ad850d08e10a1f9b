"""Each algorithm's operators, against hand calculations."""

import numpy as np
import pytest

import edlib
from edlib import Problem
from edlib.methods import binary_ga, firefly, gravitational, nsga2, particle_swarm, real_ga
from edlib.methods.encoding import DispatchProblem
from edlib.methods.roulette import roulette


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_roulette_picks_in_proportion(rng):
    picks = roulette(np.array([1.0, 0.0, 3.0]), 20_000, rng)
    assert np.bincount(picks) / 20_000 == pytest.approx([0.25, 0, 0.75], abs=0.01)
    assert set(roulette(np.zeros(3), 100, rng)) == {0, 1, 2}


def test_real_crossover_blends_one_gene_and_swaps_the_tail():
    mother, father = np.array([[10.0, 20, 30]]), np.array([[50.0, 60, 70]])
    children = real_ga.crossover(mother, father, np.array([1]), np.array([0.25]))
    assert children.tolist() == [[10, 30, 70], [50, 50, 30]]


def test_real_mutation_replaces_its_share_of_genes(rng):
    mutants = real_ga.mutate(np.zeros((20, 2)), 0.1, Problem(sum, [1, 5], [2, 6]), rng)
    assert np.count_nonzero(mutants) == 4
    assert set(np.floor(mutants[:, 0])) <= {0, 1}
    assert set(np.floor(mutants[:, 1])) <= {0, 5}


def test_masses_and_acceleration():
    mass = gravitational.masses(np.array([1.0, 3, 4]))
    assert mass.tolist() == [0.75, 0.25, 0]
    assert gravitational.masses(np.ones(4)).tolist() == [0.25] * 4
    x = np.array([[0.0, 0], [3, 4], [3, 0]])
    pull = gravitational.acceleration(x, mass, 2, np.ones((3, 2)), 1e-7)
    assert pull == pytest.approx(np.array([[0.15, 0.2], [-0.45, -0.6], [-0.75, 0.25]]))
    only_best = gravitational.acceleration(x, mass, 1, np.ones((3, 1)), 1e-7)
    assert only_best[2] == pytest.approx([-0.75, 0])


def test_opposition_keeps_the_better_of_each_pair():
    problem = Problem(lambda x: x[:, 0], [10], [20])
    x, values = gravitational.opposite_start(np.array([[0.2], [0.9]]), np.array([12, 19]), problem)
    assert x.ravel() == pytest.approx([0.2, 0.1])
    assert values == pytest.approx([12, 11])


def test_a_firefly_moves_towards_the_brighter(rng):
    moved = firefly.fly(np.array([[0.8], [0.3]]), alpha=0, beta0=0.5, gamma=4, rng=rng)
    assert moved.ravel() == pytest.approx([0.8, 0.3 + 0.5 * np.exp(-1) * 0.5])


def test_the_logistic_orbit_and_its_dead_points(rng):
    assert firefly.logistic_orbit(np.array([0.1]), 2, rng).ravel() == pytest.approx([0.36, 0.9216])
    orbit = firefly.logistic_orbit(np.linspace(0, 1, 5), 40, rng)
    assert (orbit[20:].std(axis=0) > 0.1).all()


def test_binary_decoding_and_rank_scores():
    bits = np.array([[1, 0, 1, 1, 1, 1], [0, 0, 0, 0, 0, 1]], dtype=bool)
    assert binary_ga.decode(bits, 3) == pytest.approx(np.array([[5 / 7, 1], [0, 1 / 7]]))
    assert binary_ga.rank_scores(50)[[0, 1, 25, 49]].tolist() == [100, 96, 29, 5]


def test_binary_crossover_cuts_once(rng):
    mothers, fathers = np.zeros((200, 8), bool), np.ones((200, 8), bool)
    children = binary_ga.crossover(mothers, fathers, 1.0, rng).astype(int)
    assert (np.abs(np.diff(children)).sum(axis=1) == 1).all()
    assert set(children.sum(axis=1)) == set(range(1, 8))
    assert not binary_ga.crossover(mothers, fathers, 0.0, rng).any()


def test_both_readings_of_the_mutation(rng):
    children = np.zeros((5000, 80), bool)
    assert binary_ga.mutate(children, 0.03, "bit", rng).mean() == pytest.approx(0.03, rel=0.05)
    flips = binary_ga.mutate(children, 0.03, "child", rng).sum(axis=1)
    assert (flips.max(), flips.mean()) == pytest.approx((1, 0.03), rel=0.25)


def test_the_start_filter_keeps_members_within_the_load(rng):
    problem = DispatchProblem(edlib.load_case("ieee30_ac"), edlib.WeightedSum(1))
    chromosomes = binary_ga.start_filter(problem, 50, 16, 0.8, rng)
    carried = problem.from_unit(binary_ga.decode(chromosomes, 16)).sum(axis=1)
    assert len(carried) == 50
    assert 0.8 * 283.4 < carried.min() < carried.max() < 283.4


def test_a_particle_steers_and_bounces_off_a_wall():
    pulls = np.array([[1.0, 0.5], [0.5, 1.0]])
    velocity = particle_swarm.steer(
        np.array([2.0, -4]), np.array([1, 2]), np.array([6, -3]), 0.5, pulls
    )
    assert velocity.tolist() == [1 + 1 + 3, -2 + 1 - 3]
    x, velocity = particle_swarm.move(np.array([7.0, 7]), velocity, np.zeros(2), np.full(2, 10))
    assert (x.tolist(), velocity.tolist()) == ([10, 3], [-2.5, -4])


def test_the_swarms_defaults_are_the_constriction_for_a_total_pull_of_4_1():
    constriction, swarm = 2 / (2.1 + np.sqrt(4.1**2 - 4 * 4.1)), edlib.ParticleSwarm()
    assert (swarm.inertia, swarm.attraction) == pytest.approx(
        (constriction, 2.05 * constriction), abs=1e-4
    )


SIX = np.array([[0.0, 10], [4, 7], [2, 6], [10, 0], [3, 4], [8, 8]])


def test_sorting_into_layers():
    assert [layer.tolist() for layer in nsga2.layers(SIX)] == [[0, 2, 4, 3], [1], [5]]
    ties = np.array([[1.0, 2], [1, 1], [2, 1], [1, 1]])
    assert [layer.tolist() for layer in nsga2.layers(ties)] == [[1], [3], [0, 2]]


def test_layers_agree_with_the_definition_of_dominance(rng):
    points = np.unique(rng.integers(12, size=(80, 2)), axis=0)
    points = rng.permutation(points).astype(float)
    beats = (points[:, None] <= points).all(axis=2) & (points[:, None] < points).any(axis=2)
    left = np.ones(len(points), bool)
    for layer in nsga2.layers(points):
        assert set(layer) == set(np.flatnonzero(left & ~beats[left].any(axis=0)))
        left[layer] = False
    assert not left.any()


def test_crowding_distance():
    layer = SIX[[0, 2, 4, 3]] * [1000, 0.1]
    assert nsga2.crowding(layer) == pytest.approx([np.inf, 0.3 + 0.6, 0.8 + 0.6, np.inf])
    assert nsga2.crowding(layer[:1]).tolist() == [np.inf]


def test_survivors_go_by_feasibility_then_layer_then_room():
    assert nsga2.survivors(SIX, np.zeros(6), 3).tolist() == [0, 3, 4]
    assert nsga2.survivors(SIX, np.array([2.0, 0, 0, 1, 0, 0]), 6).tolist() == [2, 4, 1, 5, 3, 0]
    assert nsga2.survivors(SIX, np.arange(6.0, 0, -1), 2).tolist() == [5, 4]


def test_a_tournament_favours_the_earlier_members(rng):
    wins = np.array(
        [np.bincount(nsga2.tournament(4, rng).ravel(), minlength=4) for _ in range(2000)]
    )
    # Of the 16 pairings, member 0 wins 7, member 1 wins 5, and so on.
    assert wins.mean(axis=0) / 4 == pytest.approx(np.array([7, 5, 3, 1]) / 16, abs=0.015)
    assert wins.max() == 2


def test_simulated_binary_crossover():
    assert nsga2.spread_factor(np.array([0.125, 0.5, 0.875]), 1) == pytest.approx([0.5, 1, 2])
    mother, father = np.full((1, 4), 10.0), np.full((1, 4), 30.0)
    children = nsga2.crossover(mother, father, np.array([[0.5, 1, 2, -0.5]]))
    assert children.tolist() == [[15, 10, 0, 25], [25, 30, 40, 15]]


def test_polynomial_mutation():
    steps = nsga2.mutation_step(np.array([0, 0.125, 0.5, 0.875]), 1)
    assert steps == pytest.approx([-1, -0.5, 0, 0.5])


def test_breeding_changes_its_share_of_genes(rng):
    box = Problem(sum, np.full(5, -100), np.full(5, 100))
    parents = rng.random((4001, 5))

    def changed(**settings):
        children = edlib.NSGA2(**settings).breed(parents, box, rng)
        assert children.shape == parents.shape
        return 1 - np.isin(children, parents).mean()

    assert changed(crossover_rate=0, mutation_rate=0) == 0
    assert changed(crossover_rate=0) == pytest.approx(1 / 5, abs=0.01)
    assert changed(mutation_rate=0) == pytest.approx(0.9 / 2, abs=0.02)
