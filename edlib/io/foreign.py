"""Formats that edlib recognises and does not read, each with a way forward."""

import re

from edlib.errors import CaseError

_BY_HAND = (
    "write its units as a table, and a network as buses.csv and branches.csv in a case folder"
)
_VIA_MATPOWER = "convert it with MATPOWER's {}, write it with savecase, and load that .m file"
# A pattern of the file's suffix and its text, the format's name, and what to do.
_FORMATS = [
    (
        r"^\.(cdf|cf)\n|BUS DATA FOLLOWS",
        "in the IEEE common data format",
        _VIA_MATPOWER.format("cdf2mpc"),
    ),
    (r"^\.raw\n|(?i:END OF BUS DATA)", "in PSS/E's RAW format", _VIA_MATPOWER.format("psse2mpc")),
    (
        r"(?s)^\.m\n(?=.*\bbusdata\s*=)(?=.*\blinedata\s*=)",
        "a network in Saadat's form",
        "write busdata as buses.csv (bus, kind, vm_pu, load_mw, load_mvar; codes 1, 2 and 0 are "
        "slack, pv and pq) and linedata as branches.csv (from_bus, to_bus, r_pu, x_pu, b_total_pu, "
        "tap; b_total_pu is twice its half charging), in a case folder with a units.csv",
    ),
    (r"^\.mat\n", "a binary MATLAB file", "load it in MATLAB and write it with savecase or as CSV"),
    (
        r"pandapowerNet",
        "a pandapower network",
        "convert it with pandapower's to_mpc, and write that with MATPOWER's savecase",
    ),
    (
        r'"thermal_generators"',
        "a PGLib unit commitment case",
        "write its units and its demand as two tables",
    ),
    (
        r"^\.(nc|h5)\n",
        "netCDF or HDF5, as PyPSA writes",
        "give network.generators as the source, and the load as hours=",
    ),
    (r"^\.(gms|gdx)\n", "a GAMS model", _BY_HAND),
    (r"^\.(pwb|aux)\n", "a PowerWorld case", "save it from PowerWorld as a MATPOWER case"),
    (r"^\.(xls|ods|numbers)\n", "a spreadsheet in another format", "save it as .xlsx or as CSV"),
]


def refuse_foreign(where: object, suffix: str, text: str) -> None:
    """Raise an error if the file is in one of those formats."""
    suffix_and_text = f"{suffix.lower()}\n{text}"
    for pattern, name, advice in _FORMATS:
        if re.search(pattern, suffix_and_text):
            raise CaseError(f"{where} is {name}, which edlib does not read; {advice}.")
