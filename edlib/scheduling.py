"""Where earlier releases kept these two names. Programs and pickles still look here."""

from edlib.studies.schedule import Schedule, schedule

__all__ = ["Schedule", "schedule"]
