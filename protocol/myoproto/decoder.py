"""Finding frames in a stream of bytes that may hold anything else as well."""

from myoproto.frames import STAMP_AT, SYNC, Frame, frame_size, is_intact


class Decoder:
    """How the stream is cut into chunks makes no difference to the frames found."""

    def __init__(self) -> None:
        self._held = b""
        self._offset = 0

    def feed(self, chunk: bytes) -> list[Frame]:
        """The frames that `chunk` completes."""
        return self._scan(self._held + chunk, False)

    def finish(self) -> list[Frame]:
        """At the end of the stream: the frames that lay behind one that was cut short."""
        return self._scan(self._held, True)

    def _scan(self, data: bytes, final: bool) -> list[Frame]:
        frames = []
        end = len(data)
        at = 0
        while True:
            start = data.find(SYNC, at)
            if start < 0:
                at = max(at, end - 1)  # The last byte may be half of a sync word.
                break
            size = frame_size(data, start) if start + STAMP_AT <= end else STAMP_AT
            if start + size > end:
                if not final:
                    at = start
                    break
            elif size:
                candidate = data[start : start + size]
                if is_intact(candidate):
                    frames.append(Frame(candidate, self._offset + start))
                    at = start + size
                    continue
            at = start + 1
        self._held = data[at:]
        self._offset += at
        return frames
