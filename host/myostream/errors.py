"""Errors meant for people: one line that names the cause and the way out."""


class MyostreamError(Exception):
    """Base of every error that myostream raises on purpose."""


class InputError(MyostreamError, ValueError):
    """A file, a signal or a setting cannot be used as given."""


class DeviceError(MyostreamError):
    """A board cannot be found, reached or understood."""
