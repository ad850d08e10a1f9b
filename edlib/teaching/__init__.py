"""What the chapters use to teach: one style, sliders, diagrams, listings and exercise checks."""

from edlib.teaching.code_exercises import check_function
from edlib.teaching.day_chart import draw_day
from edlib.teaching.exercises import check
from edlib.teaching.explorer import explore
from edlib.teaching.one_line import draw_network
from edlib.teaching.slider import Slider
from edlib.teaching.source import show_source
from edlib.teaching.study_charts import draw_convergence, draw_front
from edlib.teaching.style import COLORS, projector, use_style

__all__ = [
    "COLORS",
    "Slider",
    "check",
    "check_function",
    "draw_convergence",
    "draw_day",
    "draw_front",
    "draw_network",
    "explore",
    "projector",
    "show_source",
    "use_style",
]
