"""The power flow, against PYPOWER and a two-bus solution in closed form."""

import math
from dataclasses import replace

import numpy as np
import pypower.api as pypower
import pytest
from pypower_cases import from_pypower
from systems import matpower_case, two_buses

import edlib
from edlib import Branch, Bus, CaseError, Network, power_flow
from edlib.model.batchflow import BatchPowerFlow
from edlib.model.dispatch import network_settings
from edlib.model.opf import NetworkEquations
from edlib.model.powerflow import scheduled_injection


@pytest.mark.parametrize("name", ["case14", "case30", "case118"])
def test_agrees_with_pypower(name):
    data = getattr(pypower, name)()
    data["branch"][3, 8:10] = 1.02, 3.0  # one phase shifter
    flow = power_flow(from_pypower(data))
    solved, success = pypower.runpf(data, pypower.ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=1e-11))
    assert success
    voltage = solved["bus"][:, 7] * np.exp(1j * np.radians(solved["bus"][:, 8]))
    assert np.abs(flow.voltage_pu - voltage).max() < 1e-8
    assert flow.power_mw == pytest.approx(solved["gen"][:, 1], abs=1e-6)
    assert flow.reactive_mvar == pytest.approx(solved["gen"][:, 2], abs=1e-6)
    ends = flow.branch_flows[["p_from_mw", "q_from_mvar", "p_to_mw", "q_to_mvar"]]
    assert ends.to_numpy() == pytest.approx(solved["branch"][:, 13:17], abs=1e-6)


def test_two_buses_in_closed_form():
    # With no reactive load, V = cos(angle) and P = sin(2 angle) / (2 x).
    flow = power_flow(two_buses(50))
    assert flow.va_deg[7] == pytest.approx(-15)
    assert flow.vm_pu[7] == pytest.approx(math.cos(math.radians(15)))
    history = flow.mismatch_history_pu
    assert history[0] == pytest.approx(0.5)
    assert history[3] < 10 * history[2] ** 2
    assert flow.iterations == len(history) - 1


@pytest.mark.parametrize("shift_deg", [30, 150])
def test_a_large_phase_shift_needs_no_stated_angles(shift_deg):
    case = two_buses(50)
    line = replace(case.network.branches[0], shift_deg=shift_deg)
    case = replace(case, network=Network(case.network.buses, [line]))
    flow = power_flow(case, vm_pu=[1, 1])
    assert flow.va_deg[7] == pytest.approx(-15 - shift_deg)


@pytest.mark.parametrize("angle_deg", [15, 75])
def test_given_voltages_choose_between_the_two_solutions(angle_deg):
    magnitude = math.cos(math.radians(angle_deg))
    flow = power_flow(two_buses(50), vm_pu=[1, magnitude])
    assert flow.va_deg[7] == pytest.approx(-angle_deg)


def test_an_overloaded_network_says_so():
    assert power_flow(two_buses(99)).vm_pu[7] > 0.707
    with pytest.raises(edlib.ConvergenceError, match="overloaded"):
        power_flow(two_buses(101))
    assert "overloaded" in edlib.evaluate(two_buses(101), [101]).violations[0]


@pytest.mark.parametrize(
    ("buses", "branches", "message"),
    [
        ([Bus(1, "slack"), Bus(2), Bus(3)], [Branch(1, 2, 0, 1)], r"islanded.*\[3\]"),
        ([Bus(1), Bus(2)], [Branch(1, 2, 0, 1)], "0 slack buses"),
        ([Bus(1, "slack"), Bus(1)], [], "listed 2 times"),
        ([Bus(1, "slack")], [Branch(1, 2, 0, 1)], "ends at bus 2"),
    ],
)
def test_a_broken_network_is_refused(buses, branches, message):
    with pytest.raises(CaseError, match=message):
        Network(buses, branches)


def test_network_limits_are_judged():
    case = two_buses(50).with_line_limit(7, 1, 45)
    buses = [case.network.buses[0], replace(case.network.buses[1], vm_min_pu=0.97)]
    units = [replace(case.units[0], q_max=10)]
    verdict = edlib.evaluate(
        replace(case, units=units, network=Network(buses, case.network.branches)), [52]
    )
    assert verdict.mismatch_mw == pytest.approx(2)
    assert [sentence.split(" is ")[0] for sentence in verdict.violations[:3]] == [
        "Reactive output of G",
        "Voltage at bus 7",
        "Flow on branch 1-7",
    ]


@pytest.mark.parametrize("name", ["ieee30_ac", "tenbus_ac", "case30"])
def test_a_population_agrees_with_newton_and_survives_a_hopeless_member(name):
    case = matpower_case(name) if name.startswith("case") else edlib.load_case(name)
    power = np.random.default_rng(0).uniform(5, 70, (12, len(case.units)))
    power[4, -1] = 1e5
    reactive = np.tile(network_settings(case)[1], (12, 1))
    start = np.tile(case.network.start_pu, (12, 1))
    scheduled = scheduled_injection(case, power, reactive)
    voltage, converged = BatchPowerFlow(case.network).solve(start, scheduled)
    assert list(np.flatnonzero(~converged)) == [4]
    for member in np.flatnonzero(converged):
        assert np.abs(voltage[member] - power_flow(case, power[member]).voltage_pu).max() < 1e-8


def test_optimal_power_flow_gradients_are_exact():
    network = matpower_case("case30").with_line_limit(1, 2, 20).network
    branches = [replace(network.branches[0], angle_max_deg=5), *network.branches[1:]]
    equations = NetworkEquations(replace(network, branches=branches))
    rng = np.random.default_rng(0)
    state, step = (
        equations.state(network.start_pu) + rng.normal(0, 0.03, 60),
        rng.normal(0, 1e-6, 60),
    )
    for function in (equations.generation, equations.margins):
        change = (function(state + step)[0] - function(state - step)[0]) / 2
        assert function(state)[1] @ step == pytest.approx(change, abs=1e-11)
