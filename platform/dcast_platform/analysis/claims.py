"""What Tepeli and Gonçalves claim, each beside what a study measured."""

import contextlib
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial

import pandas as pd

from dcast.core import points
from dcast.registry import NO_BIAS, SUPERVISED
from dcast_platform.analysis.evidence import Evidence, NotCovered
from dcast_platform.analysis.summary import Summary

# Other splits and seeds move a count of datasets by about this much.
TOLERANCE = 2
NEXT_TO_NONE = 0.01
MODELS = "lr", "rf", "nn"
MILDER = "random", "dirichlet", "joint"
DIVERSITIES = "cast", "dcast-10", "dcast-100"
COLUMNS = ["number", "claim", "verdict", "part", "paper", "ours", "holds"]


@dataclass(frozen=True)
class Finding:
    part: str
    paper: str
    ours: str
    holds: bool


Check = Callable[[Evidence], Finding]


def check_claims(summary: Summary) -> pd.DataFrame:
    """One row for each part of a claim that the study covers, with the claim's verdict."""
    evidence, rows = Evidence(summary), []
    for number, (claim, checks) in enumerate(CLAIMS.items(), start=1):
        findings = []
        for check in checks:
            with contextlib.suppress(NotCovered):
                findings.append(check(evidence))
        whole = {"number": number, "claim": claim, "verdict": _verdict(findings, len(checks))}
        rows += [whole | asdict(finding) for finding in findings]
    return pd.DataFrame(rows, columns=COLUMNS)


def _verdict(findings: list[Finding], n_parts: int) -> str:
    held = sum(finding.holds for finding in findings)
    word = "holds" if held == len(findings) else "holds in part" if held else "does not hold"
    untested = f", {n_parts - len(findings)} more not covered" if len(findings) < n_parts else ""
    return f"{word} ({held} of {len(findings)} parts{untested})"


def _count(part: str, paper: int, where: pd.Series) -> Finding:
    ours = int(where.sum())
    return Finding(part, str(paper), str(ours), abs(ours - paper) <= TOLERANCE)


def _shifts(evidence: Evidence) -> pd.DataFrame:
    return pd.DataFrame({bias: evidence.ks(bias) for bias in ("hierarchy", *MILDER)})


def _hierarchy_shifts_most(evidence: Evidence) -> Finding:
    return _count(
        "Hierarchy has the largest KS", 11, _shifts(evidence).idxmax(axis=1) == "hierarchy"
    )


def _hierarchy_shifts_far(evidence: Evidence) -> Finding:
    return _count("Hierarchy has a KS above 0.65", 11, evidence.ks("hierarchy") > 0.65)


def _random_shifts_least(evidence: Evidence) -> Finding:
    return _count("Random has the smallest KS", 8, _shifts(evidence).idxmin(axis=1) == "random")


def _joint_shifts_more(evidence: Evidence) -> Finding:
    return _count("Joint exceeds Dirichlet", 9, evidence.ks("joint") > evidence.ks("dirichlet"))


def _hierarchy_costs_most(model: str, evidence: Evidence) -> Finding:
    others = pd.concat([evidence.accuracy(bias, model, SUPERVISED) for bias in MILDER], axis=1)
    lowest = evidence.accuracy("hierarchy", model, SUPERVISED) < others.min(axis=1)
    return _count(f"{model}: hierarchy costs the most", 10, lowest)


def _joint_costs_nothing(model: str, evidence: Evidence) -> Finding:
    fair, joint = (evidence.accuracy(bias, model, SUPERVISED).mean() for bias in (NO_BIAS, "joint"))
    part = f"{model}: joint against no bias, in points"
    return Finding(part, "next to 0", points(joint - fair), bool(abs(fair - joint) < NEXT_TO_NONE))


def _tested(model: str, method: str, side: str, paper: int, evidence: Evidence) -> Finding:
    return _count(f"{model}: {method} is {side}", paper, evidence.significant(side, model, method))


def _tests(model: str, side: str, counts: dict[str, int]) -> list[Check]:
    return [partial(_tested, model, method, side, count) for method, count in counts.items()]


def _rivals(side: str, counts: dict[str, int]) -> list[Check]:
    """Each as libTLDA has it, which the paper ran, and by its definition."""
    both = {prefix + name: n for name, n in counts.items() for prefix in ("libtlda-", "")}
    return _tests("lr", side, both)


def _beats_st(bias: str, model: str, evidence: Evidence) -> Finding:
    gains = evidence.accuracy(bias, model, "dcast-100") - evidence.accuracy(bias, model, "st")
    part = f"{model}, {bias}: dcast-100 against st, in points"
    return Finding(part, "above 0", points(gains.mean()), bool(gains.mean() > 0))


def _diversity_helps(model: str, evidence: Evidence) -> Finding:
    means = [evidence.accuracy("hierarchy", model, method).mean() for method in DIVERSITIES]
    part = f"{model}: accuracy of {', '.join(DIVERSITIES)}"
    ours = ", ".join(f"{100 * mean:.1f}" for mean in means)
    return Finding(part, "rising", ours, bool(means[0] < means[1] < means[2]))


CLAIMS: dict[str, list[Check]] = {
    "Hierarchy bias shifts the data most.": [
        _hierarchy_shifts_most,
        _hierarchy_shifts_far,
        _random_shifts_least,
        _joint_shifts_more,
    ],
    "Hierarchy bias costs the most accuracy, and joint bias next to none.": [
        partial(check, model)
        for check in (_hierarchy_costs_most, _joint_costs_nothing)
        for model in MODELS
    ],
    "With the network, (D)CAST helps and conventional self-training harms.": [
        *_tests("nn", "better", {"cast": 10, "dcast-10": 11, "dcast-100": 10}),
        *_tests("nn", "worse", {"st": 10}),
    ],
    "With logistic regression, self-training helps on a few datasets.": [
        *_tests("lr", "better", dict.fromkeys(DIVERSITIES, 4) | {"st": 3}),
        *_tests("lr", "worse", {"st": 1}),
    ],
    "With the forest, self-training seldom changes anything.": [
        *_tests("rf", "better", {"cast": 0, "dcast-10": 0, "dcast-100": 1}),
        *_tests("rf", "worse", {"cast": 1, "dcast-10": 1, "st": 3}),
    ],
    "Domain adaptation mostly harms.": [
        *_tests("nn", "worse", {"kmm": 8}),
        *_tests("rf", "worse", {"kmm": 6}),
        *_rivals("worse", {"kmm": 5, "kde": 10, "rba": 6, "suba": 9, "flda": 4, "tcpr": 1}),
        *_rivals("better", {"flda": 5, "tcpr": 4}),
    ],
    "DCAST beats conventional self-training under the other selections too.": [
        partial(_beats_st, bias, model) for model in MODELS for bias in MILDER
    ],
    "More diversity gives more robustness.": [partial(_diversity_helps, model) for model in MODELS],
}
