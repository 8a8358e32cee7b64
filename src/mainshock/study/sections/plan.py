"""The keys of `[plan]` are the engine's settings."""

from mainshock.planning.settings import PlanSettings

PlanSection = PlanSettings
