"""The appendix on the case format says what the readers do."""

import re
from dataclasses import fields
from pathlib import Path

from edlib.io.folder.schema import BRANCHES, BUSES, STORES, UNITS, hour_columns
from edlib.io.folder.settings import Settings
from edlib.io.messages import LIMITS

PAGE = (Path(__file__).parents[2] / "book" / "case-format.md").read_text("utf-8")


def test_the_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = re.findall(r"\*\*`(.+)`\*\*\n\n```\w+\n([^`]+)```", PAGE)
    examples = re.findall(r"```python\n([^`]+)```", PAGE)
    assert 2 * (len(files) + len(examples)) == PAGE.count("```")
    assert all("assert" in example for example in examples)
    for name, text in files:
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text, "utf-8")
    exec("\n".join(examples), {})


def test_every_column_and_key_is_described():
    names = [
        *UNITS.measures,
        *BUSES.measures,
        *BRANCHES.measures,
        *STORES.measures,
        *hour_columns([]).measures,
        *(key.name for key in fields(Settings)),
    ]
    assert [name for name in names if f"`{name}`" not in PAGE] == []


def test_the_size_limits_are_the_real_ones():
    stated = re.findall(r"\| ([\d,]+) \|", PAGE.split("## Size limits")[1])
    assert sorted(int(number.replace(",", "")) for number in stated) == sorted(LIMITS.values())
