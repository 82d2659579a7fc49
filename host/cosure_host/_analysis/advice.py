"""What to do about the findings, with what would gain most first."""

import math
from dataclasses import replace

import numpy as np

from .._files import plural
from .._maths.meter.result import Result
from . import wording
from .conformity import conformity, law_of
from .grouping import likeliest_cause
from .model import Analysis
from .notes import notes_on
from .wording import rounded_count, size

_FOR_FLAGS = {
    "stuck": "Find why the sensor froze: look at its supply and its bus, and whether the driver repeats "
    "its last value after an error. --lines takes the part in which it worked.",
    "clipped": "Bring the signal into the converter's range, with less gain or an offset; more readings will "
    "not help.",
    "no-direction": "Take a stretch in which the direction holds, with --lines, or many more readings.",
}
_DATA_SHEET = "The sensor's own error is not in U: add it from the data sheet with --tolerance or --u-cal."
_MINOR = 0.1  # Faint sinusoids that add less than this to the variance from plain noise get no advice.
_TERMS = {  # How each is called, and its cure.
    "noise": ("Noise", "more readings may help"),
    "resolution": ("The resolution", "use a finer step, or add about a step of noise"),
    "tolerance": ("The tolerance", "calibrate more closely"),
    "calibration": ("The calibration", "calibrate more closely"),
    "wander": ("Slow wander", "steady the temperature and the supply, or zero the sensor more often"),
}


def worded(analysis: Analysis, without: dict[str, Result]) -> Analysis:
    """With its conformity, its warnings, its advice and further notes.

    `without` has the result as any "outliers", "drift" and "periodic" are taken out, one after another.
    """
    result, spec = analysis.result, analysis.options.spec
    if spec and result.U and not analysis.formula:
        if period := analysis.angle:  # In the turn that the limits are given in.
            shift = (
                round(((result.mean or 0) - np.nan_to_num(sum(spec) / 2, posinf=0, neginf=0)) / period)
                * period
            )
            spec = (spec[0] + shift, spec[1] + shift)
        analysis = replace(analysis, conformity=conformity(result, law_of(result), spec))
    warnings, advice = list(wording.warnings(analysis)), _for_a_wrong_value(analysis)
    if analysis.groups:
        cause, cure = likeliest_cause(analysis)
        at = int(bool(analysis.uneven))  # A logger that writes on a change explains the groups too.
        warnings.insert(at, f"{wording.grouped(analysis)} {cause}")
        advice.insert(at, cure)
    if analysis.ambiguous:
        advice.append("If every reading belongs to the quantity and counts once, --pool takes them as one.")
    elif not analysis.formula:
        advice += [] if analysis.history else _by_gain(analysis, _causes(analysis, without))
        advice += _besides(analysis)
    return replace(
        analysis, warnings=tuple(warnings), advice=tuple(advice), notes=(*analysis.notes, *notes_on(analysis))
    )


def _causes(analysis: Analysis, without: dict[str, Result]) -> dict[str, float]:
    """The share of the noise term's variance that each disturbance makes."""
    noise, windows = analysis.result.u_noise, analysis.windows
    if not noise:
        return {}
    causes, left = {}, 1.0
    for cause, other in without.items():
        causes[cause] = max(left - ((other.u_noise or 0) / noise) ** 2, 0)
        left -= causes[cause]
    if windows and "drift" not in causes and (analysis.drift or windows.consistent is False):
        own = float(np.sum((windows.u / noise) ** 2)) / windows.count**2
        causes["drift" if analysis.drift else "windows"] = max(left - own, 0)
    return causes


def _by_gain(analysis: Analysis, causes: dict[str, float]) -> list[str]:
    """The cures, by the share of u² that each would take. None until a wrong value is mended."""
    result = analysis.result
    if analysis.groups or _FOR_FLAGS.keys() & result.flags:
        return []
    if not result.u:
        return [_for_no_interval(analysis)]
    shares = {term: (u / result.u) ** 2 for term, u in (result.budget() or {}).items()}
    noise, plain = shares["noise"], 1 - sum(causes.values())
    if causes.get("periodic", 0) < _MINOR * plain and all(
        tone.share < wording.FAINT for tone in analysis.periodic
    ):
        causes.pop("periodic", None)
    ranked = [(share * noise, _cure(cause, share * noise, analysis)) for cause, share in causes.items()]
    gains = shares | {"noise": noise * plain}
    term = max(gains, key=gains.__getitem__)
    first = all(share <= gains[term] for share, _ in ranked)
    ranked.append((gains[term], _largest_term(term, shares[term], noise, first, analysis)))
    return [cure for _, cure in sorted(ranked, key=lambda entry: -entry[0])]


def _for_a_wrong_value(analysis: Analysis) -> list[str]:
    history, flags = analysis.history, analysis.result.flags
    said = [
        cure
        for flag, cure in _FOR_FLAGS.items()
        if flag in flags or (history and history.course.flagged(flag).any())
    ]
    if not (analysis.series or analysis.formula or analysis.groups):
        if "two-levels" in flags:
            said.append(
                "If one level is an error code, give the Meter limits=. With raw=True, each is evaluated."
            )
        elif "spikes" in flags:
            said.append("Look for the spikes' cause; if it is a fault, give the Meter despike=True.")
    if analysis.uneven and analysis.uneven.share_of_longest > 0.5:
        said.append("If the logger was off during the long gap, take each side of it alone, with --lines.")
    elif analysis.uneven:
        said.append("For a mean over time with an interval, log at a steady pace.")
    return said


def _of_u2(share: float) -> str:
    return f"{share * 100:.0f} % of u²" if share >= 0.005 else "little of u²"


def _cure(cause: str, share: float, analysis: Analysis) -> str:
    part = f"{_of_u2(share)}, within the noise term"
    if cause == "outliers" and analysis.outliers:
        count = analysis.outliers.lines.size
        subject = f"{plural(count, 'spike')} (outlier{'s' * (count > 1)})"
        board = ", and despike=True keeps spikes out on the board" * (not analysis.counts)
        return (
            f"{subject} {'make' if count > 1 else 'makes'} {part}. Look for the cause; if it is a fault, "
            f"--remove outliers drops {'them' if count > 1 else 'it'}{board}."
        )
    if cause == "periodic":
        shield = (
            "Shield the leads, or average" if any(tone.mains for tone in analysis.periodic) else "Average"
        )
        return (
            f"The oscillation makes {part}. {shield} over whole periods; --remove periodic takes it out of "
            "these readings."
        )
    if cause == "drift":
        steady = " If it is steady, --remove drift gives the value at the middle of the run."
        return (
            f"The drift makes {part}. More readings will not help against it. If it is a warm-up, leave "
            f"it out with --skip.{steady if analysis.series else ''}"
        )
    return (
        f"What changes between the windows makes {part}. Look at temperature and supply; the report plots "
        "the windows."
    )


def _for_no_interval(analysis: Analysis) -> str:
    if "too-few" in analysis.result.flags:
        return "Take at least 10 readings."
    if analysis.proportion:
        return "Take readings until both answers have come at least 10 times."
    return "Give the resolution with --step, or the data sheet's bound with --tolerance, to get an interval."


def _largest_term(term: str, share: float, noise: float, first: bool, analysis: Analysis) -> str:
    """`noise` is the share of all that averaging acts on, and `first` whether no cause is larger."""
    (name, cure), percent = _TERMS[term], _of_u2(share)
    if not first:
        return f"{name} makes {percent}{', including the above' * (term == 'noise')}. After that, {cure}."
    lead = f"{name} dominates ({percent})."
    least = math.sqrt(max(0.0, 1 - noise))  # What is left of u after any number of readings.
    if term != "noise":
        gain = f"can cut u by {(1 - least) * 100:.0f} % at most" if least < 0.95 else "will not help"
        return f"{lead} More readings {gain}; {cure}."
    result = analysis.result
    if analysis.counts and analysis.counts.high is not None:
        return f"{lead} Count for longer: 100 counts give about ± 20 %, and 400 give ± 10 %."
    if analysis.moving:
        rough = "unsettled" in result.flags
        return f"{lead} " + ("Take a shorter stretch, with --lines." if rough else "Reading faster may help.")
    if (best := analysis.allan.best_size if analysis.allan else None) and best > 1:
        seconds = f" ({size(best / analysis.rate, 's')})" if analysis.rate else ""
        span = plural(best, "reading") + seconds
        return f"{lead} More readings will not help much: averaging gains nothing beyond {span}."
    if "unsettled" in result.flags:
        return f"{lead} More readings at this pace will not help: let it settle, or record ten times as long."
    if least > 0.4:
        return f"{lead} More readings would help, but can cut u by {(1 - least) * 100:.0f} % at most."
    needed = rounded_count(result.n * noise / (0.25 - least**2))
    pace = " Take them over a longer time; reading faster adds nothing." * (result.n_eff != result.n)
    return f"{lead} More readings would help: about {needed} in all would halve u.{pace}"


def _besides(analysis: Analysis) -> list[str]:
    result, options, said = analysis.result, analysis.options, []
    changes = "unsettled" in result.flags or (analysis.windows and analysis.windows.consistent is False)
    if changes and not (analysis.moving or analysis.wrap or "stuck" in result.flags):
        what = "gives its mean over the run, and its slope"
        if analysis.board:
            what = "shows it window by window, and the Meter needs moving=True"
        said.append(f"If the quantity itself changes, --moving {what}.")
    if options.independent and analysis.r1 and analysis.r1 > max(0.1, 2.5 / math.sqrt(result.n)):
        said.append(
            f"With r1 = {analysis.r1:.2f} the readings do not look independent: U is probably too small."
        )
    if result.unit.lower().startswith("db") and not options.db and result.std:
        said.append(
            "This is the plain mean of levels in dB; --db power or --db field gives their energy mean."
        )
    if "quantised" in result.flags and result.min == options.settings.offset:
        said.append("If the readings count pulses, they have no step: give --step 0, and the Meter step=0.")
    stated = result.u_tolerance or result.u_calibration or "as-published" in result.flags
    if result.u and not stated and not analysis.proportion and not analysis.wrap:
        said.append(_DATA_SHEET)
    return said
