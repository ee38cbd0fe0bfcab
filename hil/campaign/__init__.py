"""The fault campaign: `python -m hil.campaign`."""
