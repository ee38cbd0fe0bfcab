"""What can be done to an open board between recordings, with `Acquisition.errand` or a session."""

from contextlib import nullcontext
from pathlib import Path

from myostream.analysis.chunks import Progress
from myostream.device import logs
from myostream.device.link.session import Session
from myostream.device.settings.choices import Settings


def save_settings(settings: Settings, session: Session, progress: Progress) -> None:
    session.configure(settings, save=True)


def download_logs(folder: Path, delete: bool, session: Session, progress: Progress) -> list[Path]:
    """Every log, verified. With `delete`, each then leaves the board."""
    if not logs.list_logs(session)[0]:
        return []
    fetched = logs.download(
        session, folder, remove=delete, progress=lambda _: nullcontext(progress)
    )
    return [copy for _, copy in fetched]
