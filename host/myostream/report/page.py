"""The report: one HTML file that needs nothing else."""

from collections.abc import Iterable, Sequence
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from myostream import __version__
from myostream.channels import Marker
from myostream.report import acquisition, lanes, overview, plots, text
from myostream.report.checklist import checklist
from myostream.report.methods import methods_paragraph
from myostream.report.practice import practice_findings
from myostream.results.measured import Analysis, BurstRow

# Beyond these the page would be too large to send or print; the tables beside it hold everything.
MOST_CHANNELS = 32
MOST_BURSTS = 40
MOST_MARKER_LABELS = 40
MOST_STRIDES = 20
_MOST_MARKER_TIMES = 12


def _marker_times(markers: Sequence[Marker]) -> str:
    times = ", ".join(f"{marker.time_s:.2f}" for marker in markers[:_MOST_MARKER_TIMES])
    more = len(markers) - _MOST_MARKER_TIMES
    return f"{times} s" + f" and {more:,} more" * (more > 0)


def _remarks(row: BurstRow) -> str:
    burst = row.burst
    remarks = (
        row.edited and f"edited: {row.edited}",
        burst.cut_by_start and "on at the start",
        burst.cut_by_end and "on at the end",
        burst.cut_by_gap and "cut by a gap",
    )
    return ", ".join(remark for remark in remarks if remark)


def _listed_bursts(rows: Iterable[BurstRow]) -> list[tuple[int, BurstRow]]:
    """The first bursts, and every edited one, each after its number."""
    return [(n, row) for n, row in enumerate(rows, start=1) if n <= MOST_BURSTS or row.edited]


@cache
def environment() -> Environment:
    """Kept, so that a study compiles the templates once."""
    made = Environment(
        loader=PackageLoader("myostream.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    filters = text.number, text.setting, text.quantity, text.span, text.duration, text.listed
    made.filters |= {function.__name__: function for function in (*filters, text.some)}
    made.globals |= {
        "plots": plots,
        "overview": overview,
        "counted": text.count,
        "reference_unit": text.reference_unit,
        "lanes": lanes,
        "marker_times": _marker_times,
        "version": __version__,
        "remarks": _remarks,
        "listed_bursts": _listed_bursts,
    }
    return made


def render(analysis: Analysis) -> str:
    return (
        environment()
        .get_template("report.html")
        .render(
            analysis=analysis,
            rates=acquisition.rates(analysis),
            shown=analysis.channels[:MOST_CHANNELS],
            most_markers=MOST_MARKER_LABELS,
            most_strides=MOST_STRIDES,
            practice=practice_findings(analysis),
            methods=methods_paragraph(analysis),
            checklist=checklist(analysis),
        )
    )
