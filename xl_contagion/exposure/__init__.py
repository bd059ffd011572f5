"""Models from what is insured: event loss tables, and profiles with exposure curves (docs/exposure-rating.md)."""

from xl_contagion.exposure.curves import from_exposure_curve
from xl_contagion.exposure.events import binned_events, event_losses, from_events
from xl_contagion.exposure.profiles import Band, from_profile, merged

__all__ = ["Band", "binned_events", "event_losses", "from_events", "from_exposure_curve", "from_profile", "merged"]
