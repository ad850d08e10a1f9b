"""What the chapters use to teach: one style, sliders, source listings and exercise checks."""

from edlib.teaching.exercises import check
from edlib.teaching.explorer import explore
from edlib.teaching.slider import Slider
from edlib.teaching.source import show_source
from edlib.teaching.style import COLORS, projector, use_style

__all__ = ["COLORS", "Slider", "check", "explore", "projector", "show_source", "use_style"]
