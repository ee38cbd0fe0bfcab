"""Talking to a board, real or virtual."""
