"""Scenarios and benchmarks that need a board: virtual, emulated or real."""
