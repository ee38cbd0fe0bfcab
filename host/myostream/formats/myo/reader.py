"""A `.myo` file as a Recording."""

from dataclasses import asdict
from pathlib import Path

from myoproto import messages
from myoproto.decoder import Decoder
from myoproto.frames import SYNC
from myostream.channels import Channel, Gap, Marker
from myostream.formats.myo.scan import Scan
from myostream.formats.myo.timeline import LINK, Loss
from myostream.formats.myo.track import Column, Track
from myostream.recording import DeviceCalibration, DeviceEvent, DeviceOutput, Recording

_ENDINGS: dict[int | None, str] = {
    messages.END_FULL: "The log ends because the board's storage was full.",
    messages.END_BATTERY: "The log ends because the board's battery was low.",
}
_HELD = {
    "onsets": "This holds raw samples only around onsets. The time between them is left as gaps.",
    "rms": "This holds only the board's RMS and events, and no raw samples.",
    "events": "This holds only the board's events, and no raw samples.",
}


def is_myo(head: bytes) -> bool:
    """Whether a file that starts like this holds frames, whatever comes before the first."""
    decoder = Decoder()
    return head.startswith(SYNC + b"\x01") or bool(decoder.feed(head) or decoder.finish())


def read_myo(path: Path) -> Recording:
    """Without raw samples, the channels are the board's RMS and its events become markers."""
    scan = Scan(path)
    description = scan.description
    rate_hz, signal = description.rate_hz, description.signal
    rms = _rms_channels(scan, scan.tracks[messages.RMS])
    sampled = description.has_raw or description.around_onsets
    events = tuple(DeviceEvent(at / rate_hz, name, kind) for at, name, kind in scan.events)
    markers = [Marker(at / rate_hz, label) for at, label in scan.markers]
    if not description.has_raw:
        markers += [Marker(event.time_s, f"{event.channel} {event.kind}") for event in events]
    return Recording(
        channels=_raw_channels(scan) if sampled else rms,
        gaps=tuple(
            Gap(loss.start / rate_hz, loss.end / rate_hz, loss.reason) for loss in _losses(scan)
        ),
        markers=tuple(sorted(markers, key=lambda marker: marker.time_s)),
        format="myostream",
        path=path,
        started=scan.started,
        notes=_notes(scan),
        metadata={
            "runtime": description.device["runtime"],
            "holds": _holds(scan),
            "channels": list(description.names),
            "envelopes": [description.names[number] for number in description.envelopes],
            "at_start": scan.at_start,
            "span_s": max(scan.last_position, scan.timeline.end) / rate_hz,
            "runs": [asdict(start) for start in scan.timeline.starts],
            "status": scan.status and asdict(scan.status),
        },
        device=DeviceOutput(
            board=description.device["board"],
            firmware=description.device["firmware"],
            bits=description.bits,
            oversampling=description.oversampling,
            gain=signal["gain"],
            volts_per_count=signal["volts_per_count"],
            band_hz=tuple(signal["band_hz"]),
            filter_order=signal["filter_order"],
            notch_hz=signal["notch_hz"] or None,
            window_s=signal["block"] * signal["window_blocks"] / rate_hz,
            rms=rms or _rms_channels(scan, scan.tracks[messages.GLIMPSES]),
            events=events,
            calibrations=tuple(
                DeviceCalibration(at / rate_hz, name, rest, mvc)
                for at, name, rest, mvc in scan.calibrations
            ),
        ),
    )


def _losses(scan: Scan) -> list[Loss]:
    """Where the RMS stands for the signal, each stretch that it lacks is a gap too."""
    losses, track = scan.timeline.losses, scan.tracks[messages.RMS]
    if scan.description.has_raw or not track:
        return losses
    # A value's time is that of its window's last sample, which is one before its position.
    holes = [
        Loss(missing - 1, max(found - track.stride, missing), LINK)
        for missing, found in track.holes(_first_rms(track))
    ]
    merged: list[Loss] = []
    for loss in sorted(losses + holes, key=lambda loss: loss.start):
        if merged and loss.start <= merged[-1].end:
            before = merged.pop()
            reason = loss.reason if before.reason == LINK else before.reason
            loss = Loss(before.start, max(before.end, loss.end), reason)
        merged.append(loss)
    return merged


def _first_rms(track: Track) -> int:
    return track.first_position % track.stride or track.stride


def _raw_channels(scan: Scan) -> tuple[Channel, ...]:
    description = scan.description
    scale = description.per_count
    return tuple(
        Channel(
            name,
            description.unit,
            description.rate_hz,
            Column(scan.tracks[messages.RAW], number, range(scan.timeline.end), zero, scale),
            offset_s=number * description.device["stagger_ns"] / 1e9,
            limits=(-zero * scale, (2**description.bits - 1 - zero) * scale),
            kind="envelope" if number in description.envelopes else "emg",
        )
        for number, (name, zero) in enumerate(
            zip(description.names, description.zero_counts, strict=True)
        )
    )


def _rms_channels(scan: Scan, track: Track) -> tuple[Channel, ...]:
    description = scan.description
    if not track:
        return ()
    first = _first_rms(track)
    last = scan.timeline.end if description.has_raw else track.last_position
    span = range(first, last + 1, track.stride)
    return tuple(
        Channel(
            f"{name} RMS",
            description.unit,
            description.rate_hz / track.stride,
            Column(track, number, span, 0, description.per_level),
            offset_s=(first - 1) / description.rate_hz,  # that of the window's last sample
            kind="other",
        )
        for number, name in enumerate(description.names)
    )


def _holds(scan: Scan) -> str:
    """As `--log` names it."""
    if scan.description.has_raw or scan.description.around_onsets:
        return "raw" if scan.description.has_raw else "onsets"
    return "rms" if scan.tracks[messages.RMS] else "events"


def _notes(scan: Scan) -> tuple[str, ...]:
    notes = list(scan.notices)
    if scan.damaged_bytes:
        notes.append(f"{scan.damaged_bytes} bytes of the file are damaged, and were passed over.")
    if scan.cut_bytes:
        notes.append("The file ends in the middle of a frame. Everything before that was read.")
    if scan.error:
        notes.append(f"The log ends because the board restarted after an error: {scan.error}.")
    notes += [_ENDINGS.get(scan.end_reason, ""), _HELD.get(_holds(scan), "")]
    return tuple(note for note in notes if note)
