"""Turn a MATPOWER case (format version 2) into a case. Its conventions end here."""

import math
import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from edlib.errors import CaseError
from edlib.io.matpower.mfile import Statement
from edlib.io.messages import check_size, located, quoted
from edlib.model.case import Case
from edlib.model.network import Branch, Bus, Network
from edlib.model.units import Segment, Unit

Row = tuple[str, list[float]]  # where it stands in the file, and its numbers
Piece = tuple[float, float, list[float]]  # from and to in MW, and the coefficients of 1, P, P²

_READ = {"version", "baseMVA", "bus", "gen", "branch", "gencost", "dcline", "dclinecost"}
_LABELS = {"areas", "bus_name", "gen_name", "branch_name", "gentype", "genfuel", "name"}
_RESULTS = {"f", "et", "success", "iterations"}
_FEATURES = {
    **dict.fromkeys(["A", "l", "u", "z0", "zl", "zu"], "user-defined constraints"),
    **dict.fromkeys(["N", "H", "Cw", "fparm"], "user-defined costs"),
    **dict.fromkeys(["freq", "basekVA", "bus3p", "buslink"], "three-phase models"),
    **dict.fromkeys(["dcpol", "dcbus", "dcconv", "busdc", "convdc"], "DC grids"),
    "reserves": "reserve requirements",
    "if": "interface flow limits",
    "softlims": "soft limits",
}
_KINDS = {1: "pq", 2: "pv", 3: "slack"}
_ISOLATED = 4
_OLD = r"function\s*\[[^\]]*\bbus\b"  # how a file in case format 1 begins
_REMEDY = "Run the file in MATPOWER and write plain numbers with savecase."


def is_matpower(statements: list[Statement]) -> bool:
    """Whether a file sets out to be a MATPOWER case, of any version."""
    return any(re.match(rf"\w+\.(bus|branch|baseMVA)\s*=|{_OLD}", s.text) for s in statements)


def read_matpower(path: Path, statements: list[Statement]) -> Case:
    """The part of the system that is in service."""
    fields = _fields(statements)
    _check_fields(path, fields)
    buses, isolated = _buses(_rows(fields["bus"], 13))
    units, set_points = _units(fields, isolated)
    branch_rows = _rows(fields["branch"], 11)
    if "version" not in fields and any(len(row) > 13 for _, row in branch_rows):
        raise CaseError(f"{path} does not state its format version; add mpc.version = '2';.")
    branches = [branch for row in branch_rows if (branch := _branch(*row, isolated))]
    base = [number for _, row in _rows(fields["baseMVA"], 1) for number in row]
    with located(path):
        if len(base) != 1:
            raise CaseError("mpc.baseMVA is not a single number; give one.")
        slack = [bus.number for bus in buses if bus.kind == "slack"]
        if len(slack) > 1:
            raise CaseError(f"several slack buses {slack[:10]} are not supported; keep one.")
        if slack and slack[0] not in set_points:
            raise CaseError(
                f"the slack bus {slack[0]} has no unit in service; give type 3 to a bus that has."
            )
        held = tuple(_held(bus, set_points) for bus in buses)
        network = Network(held, tuple(branches), base[0])
        demand_mw = sum(bus.load_mw for bus in buses)
        source = f"MATPOWER file {path.name}"
        return Case(tuple(units), demand_mw, network=network, title=path.stem, source=source)


def _fields(statements: list[Statement]) -> dict[str, Statement]:
    """The fields that the file assigns, each once. Any other statement is refused."""
    header = re.fullmatch(r"function\W+(\w+)[\s\]]*=\s*\w+[ ()]*", statements[0].text)
    struct, body = (header[1], statements[1:]) if header else ("mpc", statements[:])
    while body and body[-1].text in ("end", "endfunction", "return"):
        body.pop()
    found: dict[str, Statement] = {}
    for place, statement in enumerate(body):
        owner, _, name = statement.name.partition(".")
        if owner != struct or not name or statement.name in found:
            fault = "is code, which is never executed"
            later = (s for s in body[place:] if s.text.startswith(f"{struct}."))
            if change := next((s for s in later if not s.name or s.name in found), None):
                which = "" if change is statement else f", as in {quoted(change.text)}"
                fault += f", and it would change the matrices afterwards{which}"
            fault = "begins case format version 1" if re.match(_OLD, statement.text) else fault
        elif not statement.is_literal:
            unclosed = re.match(r"\[[^\]]*(=|\Z)", statement.value)
            fault = "is never closed by ]" if unclosed else "is an expression"
        else:
            found[statement.name] = statement
            continue
        raise CaseError(f"{statement.where}: {quoted(statement.text)} {fault}. {_REMEDY}")
    return {name.partition(".")[2]: statement for name, statement in found.items()}


def _check_fields(path: Path, fields: dict[str, Statement]) -> None:
    for name, field in fields.items():
        if name not in _READ | _LABELS | _RESULTS and field.value.strip("[]{} \t\n"):
            feature = _FEATURES.get(name.split(".")[0], "unknown fields")
            raise CaseError(
                f"{field.where}: {feature} (mpc.{name}) are not supported; delete the "
                "field if the problem can do without it."
            )
    if "version" in fields and (version := fields["version"].value.strip("'\"")) != "2":
        raise CaseError(f"{path}: case format version {version[:20]} is not supported. {_REMEDY}")
    for name in ("baseMVA", "bus", "gen", "branch"):
        if name not in fields or not fields[name].value.strip("[]; \t\n\v"):
            raise CaseError(f"{path} gives no mpc.{name}; a MATPOWER case needs it.")
    for where, row in _rows(fields["dcline"], 3) if "dcline" in fields else []:
        if row[2] != 0:
            raise CaseError(
                f"{where}: DC lines are not supported; take it out of service, or put a load and "
                "a unit at its ends."
            )


def _rows(field: Statement, width: int) -> list[Row]:
    rows = [(f"{field.path}, line {line} ({field.name})", row) for line, row in field.matrix()]
    if rows and (found := len(rows[0][1])) < width:
        raise CaseError(f"{field.where}: {field.name} has {found} columns; give at least {width}.")
    return rows


def _whole(name: str, value: float) -> int:
    if not value.is_integer():
        raise CaseError(f"{name} is {value:g}; give a whole number.")
    return int(value)


def _buses(rows: list[Row]) -> tuple[list[Bus], set[int]]:
    buses, seen = [], set()
    for where, row in rows:
        _, kind, pd, qd, gs, bs, _area, vm, va, _base_kv, _zone, vmax, vmin = row[:13]
        with located(where):
            if (number := _whole("the bus number", row[0])) in seen:
                raise CaseError(f"bus {number} is listed twice; list each bus once.")
            seen.add(number)
            if kind in _KINDS:
                buses.append(Bus(number, _KINDS[int(kind)], pd, qd, gs, bs, vm, va, vmin, vmax))
            elif kind != _ISOLATED:
                raise CaseError(f"the bus type is {kind:g}; give 1, 2, 3 or 4.")
    return buses, seen - {bus.number for bus in buses}


def _held(bus: Bus, set_points: dict[int, float]) -> Bus:
    """A PV or slack bus holds its unit's Vg, and with no unit in service it holds nothing."""
    if bus.kind != "pq" and bus.number in set_points:
        return replace(bus, vm_pu=set_points[bus.number])
    return replace(bus, kind="pq")


def _units(fields: dict[str, Statement], isolated: set[int]) -> tuple[list[Unit], dict[int, float]]:
    rows = _rows(fields["gen"], 10)
    check_size(fields["gen"].path, len(rows), "units")
    costs = _rows(fields["gencost"], 4) if "gencost" in fields else []
    if len(costs) == 2 * len(rows):
        raise CaseError(
            f"{costs[len(rows)][0]}: reactive power costs are not supported; delete the second "
            "half of the rows."
        )
    if costs and len(costs) != len(rows):
        raise CaseError(
            f"{costs[0][0]}: there are {len(costs)} rows for {len(rows)} units; give one for each."
        )
    on_bus, so_far = Counter(row[0] for _, row in rows), Counter[int]()
    units, set_points = [], {}
    for place, (where, row) in enumerate(rows):
        _, pg, qg, _, _, vg, _m_base, _, pmax, pmin = row[:10]
        with located(where):
            bus, status = _whole("the bus number", row[0]), _whole("the status", row[7])
        so_far[bus] += 1
        if status <= 0 or bus in isolated:
            continue
        pieces = _cost(*costs[place]) if costs else [(-math.inf, math.inf, [])]
        name = f"G{bus}" if on_bus[bus] == 1 else f"G{bus}_{so_far[bus]}"
        with located(where):
            qmin, qmax = _reactive_limits(row)
            units.append(Unit(name, _segments(pieces, pmin, pmax), bus, qmin, qmax, pg, qg))
        set_points[bus] = vg  # of several units the last decides, as in MATPOWER
    return units, set_points


def _reactive_limits(row: list[float]) -> tuple[float, float]:
    """Qmin and Qmax, narrowed by a capability curve that is level."""
    qmax, qmin, pmax, pmin = row[3], row[4], row[8], row[9]
    if pmin < 0 and pmax == 0 and (qmin or qmax):
        raise CaseError(
            "dispatchable loads (Pmin < 0 and Pmax = 0) that keep a power factor are not "
            "supported; move the load into mpc.bus."
        )
    p1, p2, low1, high1, low2, high2 = (row[10:16] + [0.0] * 6)[:6]
    if p1 == p2:
        return qmin, qmax
    if high1 <= low1 and high2 <= low2:
        raise CaseError(
            "the capability curve (Pc1 to Qc2max) is empty, since neither Qc1max nor Qc2max is "
            "above its minimum; give those, or set Pc1 and Pc2 to 0 to keep only Qmin and Qmax."
        )
    qmin = max(qmin, low1) if low1 == low2 else qmin
    qmax = min(qmax, high1) if high1 == high2 else qmax
    for along in ((pmin - p1) / (p2 - p1), (pmax - p1) / (p2 - p1)):
        cuts_top = high1 != high2 and high1 + along * (high2 - high1) < qmax - 1e-9
        cuts_bottom = low1 != low2 and low1 + along * (low2 - low1) > qmin + 1e-9
        if cuts_top or cuts_bottom:
            raise CaseError(
                "sloping capability curves (Pc1 to Qc2max) are not supported; set those columns "
                "to 0 to keep only Qmin and Qmax."
            )
    return qmin, qmax


def _cost(where: str, row: list[float]) -> list[Piece]:
    """A row of gencost as pieces that together cover every output."""
    with located(where):
        model, count = row[0], _whole("the number of coefficients", row[3])
        size = 2 * count if model == 1 else count
        if model not in (1, 2) or not 0 <= size <= len(row) - 4:
            raise CaseError(
                "write a cost as 2, startup, shutdown, n and then n coefficients, or as 1, "
                "startup, shutdown, n and then n pairs of output and cost."
            )
        numbers = row[4 : 4 + size]
        if not all(map(math.isfinite, numbers)):
            raise CaseError("a cost coefficient is NaN or infinite; give finite numbers.")
        if model == 1:
            return _lines(list(dict.fromkeys(zip(numbers[::2], numbers[1::2], strict=True))))
        if any(numbers[:-3]):
            raise CaseError("cubic and higher costs are not supported; fit a quadratic.")
    return [(-math.inf, math.inf, numbers[::-1][:3])]  # the file lists the highest power first


def _lines(points: list[tuple[float, float]]) -> list[Piece]:
    """The lines through a cost's points. As in MATPOWER, the first and the last have no end."""
    if len(points) < 2 or any(right <= left for (left, _), (right, _) in pairwise(points)):
        raise CaseError("a piecewise-linear cost needs two or more points, in order of output.")
    edges = pairwise([-math.inf, *(power for power, _ in points[1:-1]), math.inf])
    pieces = []
    for (low, high), ((p0, cost0), (p1, cost1)) in zip(edges, pairwise(points), strict=True):
        slope = (cost1 - cost0) / (p1 - p0)
        pieces.append((low, high, [cost0 - slope * p0, slope]))
    return pieces


def _segments(pieces: list[Piece], p_min: float, p_max: float) -> tuple[Segment, ...]:
    """The parts of the pieces that lie within a unit's limits."""
    Segment(p_min, p_max)  # checks the limits
    inside = [piece for piece in pieces if piece[0] < p_max and p_min < piece[1]]
    inside = inside or [piece for piece in pieces if piece[1] == p_min]  # fixed at a breakpoint
    return tuple(Segment(max(low, p_min), min(high, p_max), *cost) for low, high, cost in inside)


def _branch(where: str, row: list[float], isolated: set[int]) -> Branch | None:
    _, _, r, x, b, rate_a, _rate_b, _rate_c, tap, shift, status = row[:11]
    low = row[11] if len(row) > 11 else -360
    high = row[12] if len(row) > 12 else 360
    free = low == high == 0
    angles = (-math.inf if free or low <= -360 else low, math.inf if free or high >= 360 else high)
    with located(where):
        start, end = (_whole("a bus number", number) for number in row[:2])
        if status not in (0, 1):
            raise CaseError(f"the status is {status:g}; give 1 (in service) or 0.")
        if status == 0 or start in isolated or end in isolated:
            return None
        limit_mw, limit_mva = math.inf, rate_a or math.inf
        return Branch(start, end, r, x, b, tap or 1.0, shift, limit_mw, limit_mva, *angles)
