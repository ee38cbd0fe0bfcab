"""Seeded, bounded fuzzing: `python -m hil.fuzz`."""
