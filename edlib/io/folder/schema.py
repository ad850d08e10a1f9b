"""The columns of each table of a case, and what people call them."""

from collections.abc import Sequence
from dataclasses import fields

from edlib.io.tables.columns import Columns
from edlib.model.network import Branch, Bus
from edlib.model.storage import Store
from edlib.model.units import Segment, Unit

SEGMENT_FIELDS = [field.name for field in fields(Segment)]
UNIT_FIELDS = [field.name for field in fields(Unit)[2:]]
SWITCHING_FIELDS = UNIT_FIELDS[UNIT_FIELDS.index("startup_ramp") :]  # these need format version 3
DAY_FIELDS = UNIT_FIELDS[UNIT_FIELDS.index("ramp_up") : -len(SWITCHING_FIELDS)]  # and these, 2
SHARES = {"ramp_limit_start_up": "startup_ramp", "ramp_limit_shut_down": "shutdown_ramp"}  # PyPSA's
PAIRS = (("valve_amplitude", "valve_frequency"), ("emission_exp_scale", "emission_exp_rate"))
TERMS = ("const", "linear", "quadratic")


def _measures(names: Sequence[str]) -> dict[str, str]:
    """Columns with the units of measure in which their names end."""
    known = {measure.lower(): measure for measure in ("MW", "MWh", "MVAr", "MVA", "pu", "deg", "h")}
    return {name: known.get(name.split("_")[-1], "") for name in names}


_MEASURES = _measures(["unit", *SEGMENT_FIELDS, *UNIT_FIELDS])
_MEASURES |= {"p_min": "MW", "p_max": "MW", "q_min": "MVAr", "q_max": "MVAr"}
_MEASURES |= {"valve_amplitude": "$/h", "valve_frequency": "rad/MW"}
_MEASURES |= {"emission_exp_scale": "kg/h", "emission_exp_rate": "1/MW"}
_MEASURES |= {"ramp_up": "MW/h", "ramp_down": "MW/h", "p_previous": "MW"}
_MEASURES |= {"start_cost": "$", "cold_start_cost": "$", "hours_on": "h"}
_MEASURES |= {"startup_ramp": "MW", "shutdown_ramp": "MW"} | dict.fromkeys(SHARES, "pu")
for _term, _per in zip(TERMS, ("h", "MWh", "MW²h"), strict=True):
    _MEASURES |= {f"cost_{_term}": f"$/{_per}", f"emission_{_term}": f"kg/{_per}"}

_NAMES = dict.fromkeys(["name", "unit name", "generator", "gen"], "unit")
_PYPSA = {"p_nom": "p_max", "marginal_cost": "cost_linear"}
_PYPSA |= {"marginal_cost_quadratic": "cost_quadratic", "start_up_cost": "start_cost"}
_PYPSA |= {"min_up_time": "min_up_h", "min_down_time": "min_down_h"}
_MATPOWER = {"gen_bus": "bus", "Pg": "p_set_mw", "Qg": "q_set_mvar"}
_LIMIT = "(p|pg|mw|power|output|gen|generation|cap|capacity|limit)*"

UNITS = Columns(
    _MEASURES,
    required=["p_max", "cost_linear"],
    filled=["unit", "p_min", "cost_const", "cost_quadratic"],
    text=["unit"],
    whole=["bus"],
    label="unit",
    divider="p_min",
    flags=["committable"],
    aliases=_NAMES | _PYPSA | _MATPOWER,
    together={"c0": "cost_const", "c1": "cost_linear", "c2": "cost_quadratic"},  # as in MATPOWER
    guesses={
        "unit": "(unit|gen|generator|plant)?(id|no|name|number)|units|plant|station|resource",
        "p_min": f"{_LIMIT}(min|minimum|low|lower|lb){_LIMIT}|pmn",
        "p_max": f"{_LIMIT}(max|maximum|high|upper|ub){_LIMIT}|(installed)?cap(acity)?(mw)?|pmx",
        "cost_const": "(cost)?(const|constant|noload|standby)(cost)?",
        "cost_linear": "(cost)?(lin|linear|marginal)(cost)?|mc|srmc",
        "cost_quadratic": "(cost)?(quad|quadratic|square)(cost)?",
        "ramp_up": "ramp(ing|rate)?up(rate)?(mw)?|upramp(rate)?|ur|ru",
        "ramp_down": "ramp(ing|rate)?(down|dn)(rate)?(mw)?|downramp(rate)?|dr|rd",
        "p_previous": "pg?(prev|init|initial)|(previous|initial)(output|power)",
        "start_cost": "(hot)?start(up)?cost|hotcost|startup",
        "min_up_h": "t?min(imum)?up(time)?|mut",
        "min_down_h": "t?min(imum)?down(time)?|mdt",
        "startup_ramp": "start(up)?(ramp|limit|capability)(rate|limit)?|su",
        "shutdown_ramp": "(shutdown|stop)(ramp|limit|capability)(rate|limit)?|sd",
        "hours_on": "init?(ial)?(state|status)",
    },
    doubts={
        "(cost|coeff?)?([a-hαβγ]|alpha|beta|gamma)[in0-3]?(cost|coeff?)?": (
            "a letter is ambiguous, because papers disagree on which is cost_const, cost_linear "
            "and cost_quadratic."
        ),
        ".*(fix|const|noload).*": "if it is a cost per hour of running, it is cost_const.",
        ".*(quad|squar).*": "if it is the cost's coefficient of P², it is cost_quadratic.",
        "pminpu": "a share of the capacity is not read; multiply it out to give p_min in MW.",
        "pmaxpu|cf|capacityfactor": "a share of the capacity is not read; multiply p_max by it.",
        "ramplimit(up|down)": "a share of the capacity is not read; give the ramp in MW per hour.",
        "cold.*": (
            "a cold start needs both cold_start_cost and cold_after_h, which counts all the hours "
            "off, the minimum down time included."
        ),
        "(gen)?status|active|inservice|available|online": (
            "if it marks units that are out, delete their rows."
        ),
        ".*heatrate.*|fuel(cost|price).*|.*efficiency.*": (
            "fuel is not modelled; give its price times the heat rate as a cost coefficient."
        ),
        ".*(prohib|forbid|poz).*|zones|zone\\d.*": (
            "a prohibited zone is written as a gap: give the unit one row for the range below it "
            "and one for the range above, under the same name."
        ),
        ".*must(run|on).*": "a unit that must run has committable false.",
        ".*(shut|stop).*cost.*": "a stop has no cost here; add it to start_cost.",
        ".*ramp.*": "ramps are ramp_up and ramp_down in MW/h, and startup_ramp and shutdown_ramp.",
        ".*(up|down|on|off)time.*": "times are min_up_h, min_down_h and hours_on, in hours.",
        "hours?|time(stamp)?|(system|total)?(demand|load)(mw)?|reserve(mw)?": (
            "hours are a table of their own; move them to a sheet named hours, or give hours=."
        ),
        ".*(cost|price|vom|om$).*": "a cost is part of cost_const, cost_linear or start_cost.",
        ".*(co2|nox|so2|sox|emis).*": "emission is emission_const, _linear and _quadratic, in kg.",
        ".*(min|max|limit|capac|valve).*": "it may be a limit; name it, or build it into p_max.",
    },
    harmless=".*(year|capital|capex|invest|lifetime|latitude|longitude|admin).*|lat|lon|x|y|id|no",
)
_RENAME = "Correct the headings. A column of mere notes, and no other, may be headed with a #."
BUSES = Columns(
    _measures(["bus", *(field.name for field in fields(Bus)[1:])]),
    required=["bus"],
    text=["kind"],
    whole=["bus"],
    label="bus",
    hint=_RENAME,
)
BRANCHES = Columns(
    _measures([field.name for field in fields(Branch)]),
    required=["from_bus", "to_bus", "r_pu", "x_pu"],
    whole=["from_bus", "to_bus"],
    hint=_RENAME,
)
STORES = Columns(
    _measures(["store", *(field.name for field in fields(Store)[1:])]),
    required=["store", "power_mw", "energy_mwh"],
    text=["store"],
    whole=["bus"],
    label="store",
    aliases={"name": "store", "storage": "store", "p_nom": "power_mw"},
    guesses={"power_mw": "power|pmax|mw", "energy_mwh": "energy|emax|mwh"},
    hint=f"{_RENAME} The columns are store, power_mw, energy_mwh, charge_efficiency, "
    "discharge_efficiency and initial_mwh.",
)


def hour_columns(units: Sequence[Unit]) -> Columns:
    """The columns of a table of hours, in which a unit's name heads its available MW."""
    names = [unit.name for unit in units]
    own = {"demand": "demand_mw", "load": "demand_mw", "reserve": "reserve_mw"}
    return Columns(
        {"hour": "h", **dict.fromkeys(["demand_mw", "reserve_mw", *names], "MW")},
        required=["demand_mw"],
        filled=["hour", "reserve_mw", *names],
        whole=["hour"],
        aliases=own | {name: name for name in names},
        guesses={"hour": "t|h|hr|time|period", "demand_mw": "pd|d|(system|total)(load|demand)"},
        hint=f"{_RENAME} The columns are hour, demand_mw, reserve_mw, a column of times "
        "(text like 2026-03-01 14:00, or cells formatted as dates) and the names of units.",
    )


def loss_columns(units: Sequence[Unit]) -> Columns:
    """The columns of a B matrix, which are named after the units."""
    names = [unit.name for unit in units]
    return Columns(
        {"unit": "", **dict.fromkeys(names, "1/MW"), "linear": ""},
        required=["unit", *names],
        text=["unit"],
        label="unit",
        aliases=_NAMES | {"B0": "linear"},
        hint=f"The B matrix must be {len(names)} by {len(names)}, with its rows and columns "
        "labelled by the names of the units.",
    )
