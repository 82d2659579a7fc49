"""What `tune` says beside its line."""

from .._analysis import Analysis
from .._analysis.wording import FAINT, frozen, periodic, size, unwrapping, wrapped
from .._maths.meter.result import Settings
from .._maths.series.wander import FEWEST_TO_ACQUIT
from .spikes import Spikes

_MANY_DROPPED = 0.05
_ABOUT_FLAGS = {
    "no-direction": "The angles point every way: this is no steady input.",
    "clipped": "Readings are clipped, which hides their wander: record an input inside the range.",
    "no-spread": "All the readings are equal: the sensor is stuck, or its step hides the wander.",
}


def about_the_record(analysis: Analysis) -> list[str]:
    """What makes it unfit to tune on."""
    flags, said = analysis.result.flags, []
    if analysis.wrap:
        said.append(f"{wrapped(analysis.wrap, analysis.result.unit)} {unwrapping(analysis.wrap)}")
    if "stuck" in flags:
        said.append(f"{frozen(analysis.stuck)} Tune on a record in which it works.")
    return said + [sentence for flag, sentence in _ABOUT_FLAGS.items() if flag in flags]


def about_hum(analysis: Analysis) -> list[str]:
    """The strongest sinusoid, or the strongest that matches the mains."""
    tones = [tone for tone in analysis.periodic if tone.share >= FAINT]
    if not tones:
        return []
    tone = next((tone for tone in tones if tone.mains), tones[0])
    if tone.mains:
        cure = f"Read through cosure.mains.mean(read, hz={tone.mains}), which takes hum out, and tune again."
    elif analysis.rate:
        cure = "If that is hum or ripple, read through cosure.mains.mean, and tune again."
    else:
        cure = "If that is mains hum, as --rate would show, read through cosure.mains.mean, and tune again."
    return [f"{periodic(tone, analysis.result.unit)} {cure}"]


def about_spikes(analysis: Analysis, settings: Settings, spikes: Spikes | None) -> list[str]:
    """Why the line has no `despike` although there are spikes, or why it should perhaps have none."""
    result = analysis.result
    if spikes and not spikes.harmless:
        return [
            f"Despiking would drop {size(100 * spikes.share, '%', 2)} of the readings and move the mean by "
            f"{size(spikes.shift, result.unit, 2)}, so the line keeps them. If they are faults, and no part "
            "of what you measure, give --despike."
        ]
    if settings.despike and (share := result.rejected / (result.n + result.rejected)) > _MANY_DROPPED:
        return [
            f"This despiking meter rejects {size(100 * share, '%', 2)} of the readings. If the spikes are "
            "part of what you measure, as a load's bursts are, its mean is wrong: leave despike out."
        ]
    if "spikes" in result.flags and not analysis.series:
        return [
            "The log's windows have spikes. Only the readings show whether dropping them would move the "
            "mean: log with raw=True, and tune again."
        ]
    return []


def about_wander(analysis: Analysis, moving: bool, windows: int) -> list[str]:
    """How far `u_wander` can be trusted."""
    said = []
    if "unsettled" in analysis.result.flags:
        held = " All of that is taken for the sensor's wander, so the input must have been steady." * moving
        said.append(
            f"The record drifts from end to end, so over a longer time the wander may be larger.{held} "
            "If that is a warm-up, leave it out with --skip."
        )
    if windows < FEWEST_TO_ACQUIT:
        said.append(f"The record holds only {windows} windows, so u_wander is rough.")
    return said


def about_movement(u_wander: float) -> str:
    """For a moving meter whose record plainly follows its quantity."""
    return (
        "The record moves far more than its noise, so that is taken for the quantity, and the line has no "
        "u_wander from it. To find the sensor's own wander, and how far averaging pays, record a steady "
        f"input. If this one was steady, add u_wander={u_wander:g}."
    )
