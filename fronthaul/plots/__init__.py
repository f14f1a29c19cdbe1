"""Pictures of results. They are drawn without pyplot, so they need no display and change no settings."""

from fronthaul.plots.allocation import plot_allocation
from fronthaul.plots.studies import plot_study

__all__ = ["plot_allocation", "plot_study"]
