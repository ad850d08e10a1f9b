"""Units of measure, wherever they are written. One that is not the column's own is refused."""

import re

_CURRENCY = (
    r"(?i:usd|eur|gbp|inr|try|tl|rs|rp|kr)|\b(?!MVA|MWH|BTU)[A-Z]{3}\b|\b[A-Z]{1,2}\$|\bR\b|[€£₺₹¥]"
)
_WORDS = (
    r"[kmg]?(?:wh?|va|var)2?|p\.? ?u\.?|pct|percent|per ?(?:cent|unit)|k?g|k?t|ton(?:ne)?s?|lbs?"
    r"|h|h(?:ou)?rs?|min(?:ute)?s?|days?|deg(?:rees?)?|rad|ohms?|kv|(?:m|mm)?btu|gj|c|ct|cents?"
    r"|[km]?(?:usd|eur|tl)|thousands?|millions?"
    r"|(?:kilo|mega|giga)?watts?(?:[ -]?hours?)?|[kmg]w(?:el?|p|th)"
)
# In brackets, anything with a sign of measure in it counts. Without them, only a known last word.
_SIGNS = re.compile(
    rf"[%‰¢$€£₺₹¥/^×]|10{{3}}|e-\d|(?<![a-z])(?:{_WORDS}|share|fraction)(?![a-z])", re.IGNORECASE
)
_BRACKETED = re.compile(r"(.*?)[(\[](.*)[)\]]([^()\[\]]*)", re.DOTALL)
_LAST_WORD = re.compile(
    r"(.+?)(?:[ _,]+(?:in[ _])?(?!(?:min|c|g|t)$)"  # P_min is in no minutes
    rf"((?:{_WORDS}|[%¢$€£₺₹¥])(?:(?:/|[ _]per[ _])\S+)?)|(%))",
    re.IGNORECASE,
)


def split_heading(heading: str) -> tuple[str, str]:
    """A heading's words and its unit of measure: "Pmax (kW)" and "Pmax_kW" give "Pmax", "kW"."""
    heading = heading[:200]
    if (parts := _BRACKETED.fullmatch(heading)) and _SIGNS.search(parts[2]):
        # Of several brackets, as in "Load (actual) [MW]", the measure is the one that looks it.
        inner = next(filter(_SIGNS.search, re.split(r"[)\]][^()\[\]]*[(\[]", parts[2])))
        return parts[1] + parts[3], inner
    parts = _LAST_WORD.fullmatch(heading)
    return (parts[1], parts[2] or parts[3]) if parts else (heading, "")


def is_measure(text: str) -> bool:
    """Whether a cell, or the text in a cell's format, is a unit of measure and nothing else."""
    words, measure = split_heading(f"x {text.strip('()[] ')}")
    if measure and (words == "x" or is_measure(words.removeprefix("x"))):  # as in "thousand $"
        return True
    return bool(re.fullmatch(r"\S+/\S+", text) and _SIGNS.search(text.replace("/", " ")))


def same_measure(stated: str, wanted: str) -> bool:
    """Whether two spellings mean one unit. All currencies are alike, and "per hour" is optional."""
    return _spelling(stated) == _spelling(wanted)


def _spelling(text: str) -> str:
    """One spelling: "EUR/(MW²·hr)" gives "$mw2", as "$/MW^2" does."""
    text = re.sub(_CURRENCY, "$", re.sub(r"^in |[ _]per[ _]", "/", text)).lower()
    text = re.sub(r"megawatts?|mw(el?|p)\b", "mw", text)
    text = re.sub(r"h(ou)?rs?", "h", text).replace("²", "2")
    return re.sub(r"[\s()\[\]^*·./-]|(?<=[w2/ *·.-])h\b", "", text)
