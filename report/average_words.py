"""An averaged curve put into words."""

from typing import TYPE_CHECKING

from releaseopt.data.wording import listed

if TYPE_CHECKING:
    from releaseopt.fitting.averaging.posterior import Posterior
    from releaseopt.fitting.calibrate import Calibration
    from releaseopt.solvers.plan import Plan


def weights_sentence(belief: "Posterior") -> str:
    heaviest = sorted(belief.weights.items(), key=lambda pair: -pair[1])[:3]
    shares = ", ".join(f"{name} {min(weight, 0.99):.0%}" for name, weight in heaviest if weight >= 0.01)
    scatter = f" The counts vary {belief.dispersion:.1f} times as much as chance alone would make them."
    return f"Averaged {len(belief.weights)} curves, led by {shares}." + scatter * (belief.dispersion >= 1.05)


def detail_sentences(done: "Calibration") -> list[str]:
    """Say how the classes share their curves, and what a fit on exposure assumes."""
    said = []
    if len(done.groups) > 1:
        apart = [name for group in list(done.groups)[1:] for name in group]
        said.append(f"The data give {listed(apart)} a different course, and so a separate curve. The rest share one.")
    elif done.groups:
        said.append("The classes share one curve, as no large one clearly takes another course.")
    if done.on_exposure:
        said.append(
            "The curve is fitted on exposure. The plan assumes the mean exposure of the last quarter of the data."
        )
    return said


def confidence_sentences(plan: "Plan") -> list[str]:
    values = plan.to_dict()
    if values.get("mean_unreliability") is None:
        return []
    sure = [name for name in ("unreliability", "reliability", "failure_intensity") if values.get(name) is not None]
    return [
        f"Unreliability is the share of all faults that are left. Reliability targets hold with "
        f"{values['confidence'] * 100:.4g}% confidence, which is also that of the {', '.join(sure)} shown. "
        "Faults and money are averages, and count from the start of testing."
    ]
