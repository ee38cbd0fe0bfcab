"""The detectors behind `detect_bursts`. Each returns sample ranges and its parameters."""
