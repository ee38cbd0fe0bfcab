"""Turning results into a page that people read: plots, wording and the reporting checklist."""
