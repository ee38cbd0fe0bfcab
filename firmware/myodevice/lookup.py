"""Making the methods that run for every block quick to find.

Some of those are also `@micropython.native`, because bytecode with more than eleven locals and
stack slots gets its frame from the heap at each call, which is slow.
"""


def bind(instance: object, *names: str) -> None:
    """Store methods on the instance.

    MicroPython looks for a method among the instance's attributes first, and failing to find it
    there takes a division for each attribute: more, on a Pico, than the call itself.
    """
    for name in names:
        setattr(instance, name, getattr(instance, name))
