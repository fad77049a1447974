"""The scorecard: every model's verdicts in one table, under a few plain sentences."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from floorline.diagnostics.bootstrap import LEFT_TAIL, oversampling_test
from floorline.diagnostics.calibration.criteria import CriteriaTable
from floorline.diagnostics.judging import judge
from floorline.exhibits.axes import percent
from floorline.exhibits.diagnostics import titles
from floorline.exhibits.diagnostics.calibration import judgements, table_of
from floorline.exhibits.diagnostics.selection import (
    DIFFERENT_DATA,
    data_span,
    data_title,
    ranked_by_data,
)
from floorline.exhibits.diagnostics.tails import (
    Tail,
    overall,
    picked_subject,
    tail_of,
    untested_notes,
)
from floorline.exhibits.model_notes import model_cautions, named
from floorline.exhibits.pages import Picks
from floorline.exhibits.parts import Block, Column, Exhibit, Note, Table, Tone, Verdict
from floorline.models.model import Fit
from floorline.study.diagnostics import Diagnosis
from floorline.study.plan import Plan

# Gaps in BIC up to which a model counts as good as the best, and as not far behind.
_LEVEL_GAP, _NEAR_GAP = 2, 10


@dataclass(frozen=True)
class _Row:
    """A verdict is None where its test does not apply, or has not been run."""

    diagnosis: Diagnosis
    fit: Fit | None
    tail: Tail | None
    normality: Verdict | None
    clustering: Verdict | None
    calibration: Verdict | None
    oversampling: Verdict | None

    @property
    def name(self) -> str:
        return self.diagnosis.model.name


def scorecard_exhibit(plan: Plan, picks: Picks) -> Exhibit:
    by_name = {diagnosis.model.name: diagnosis for diagnosis in plan.diagnostics.diagnoses}
    groups: list[Sequence[tuple[Diagnosis, Fit | None]]] = [
        [(by_name[model.name], fit) for model, fit in group] for group in ranked_by_data(plan)
    ]
    dataless = [
        (d, None) for d in by_name.values() if not d.model.selection and d.model.task.result
    ]
    notes = [Note(DIFFERENT_DATA)] * (len(groups) > 1)
    groups += [dataless] * bool(dataless)
    picked = picked_subject(plan, picks)
    blocks: list[Block] = []
    findings = []
    for group in groups:
        offered = [subject for diagnosis, _ in group for subject in diagnosis.factors]
        subject = picked if picked in offered or not offered else offered[0]
        rows = [_row(plan, diagnosis, fit, subject) for diagnosis, fit in group]
        table = _table(plan, rows, subject)
        blocks.append(table)
        years = plan.study.diagnostics.bootstrap.oversampling_years
        sentences = [_best_fit(rows), _most_prudent(rows, years), _survivors(rows)]
        if text := " ".join(filter(None, sentences)):
            findings.append(Note(f"{table.title}: {text}" if len(groups) > 1 else text, lead=True))
    cautions = model_cautions(diagnosis.model for diagnosis in by_name.values())
    return Exhibit(
        blocks=blocks, notes=[*findings, *notes, *untested_notes(plan, picked), *cautions]
    )


def _row(plan: Plan, diagnosis: Diagnosis, fit: Fit | None, subject: str) -> _Row:
    tail, level = tail_of(diagnosis, subject), plan.study.diagnostics.significance
    return _Row(
        diagnosis,
        fit,
        tail,
        _residuals(diagnosis, "jarque_bera", level, "Normal", "Not normal", titles.NORMALITY),
        _clustering(diagnosis, level),
        _left_tail(tail, table_of(plan)),
        _oversampling(tail),
    )


def _residuals(
    diagnosis: Diagnosis, test: str, significance: float, passed: str, failed: str, page: str
) -> Verdict | None:
    """The series share the significance (Bonferroni), or a wide model would always fail."""
    tests = diagnosis.residual_tests.result if diagnosis.residual_tests else None
    if tests is None:
        return None
    p_values = tests.outcomes[test].p_value
    failures = int((p_values < significance / len(p_values)).sum())
    if failures:
        count = len(p_values)
        return Verdict(f"Fails {failures} of {count}" if count > 1 else failed, "bad", page)
    if np.isnan(p_values).any():
        return Verdict("Too little data", "info", page)
    return Verdict(passed, "good", page)


def _clustering(diagnosis: Diagnosis, significance: float) -> Verdict | None:
    """Each series may pass alone while their covariance clusters."""
    page = titles.CLUSTERING
    alone = _residuals(diagnosis, "arch_lm", significance, "None left", "Some left", page)
    tests = diagnosis.residual_tests.result if diagnosis.residual_tests else None
    together = tests.outcomes.get("hosking") if tests else None
    if alone and alone.tone == "good" and together and together.p_value[0] < significance:
        return Verdict("Left jointly", "caution", page)
    return alone


def _left_tail(tail: Tail | None, table: CriteriaTable | None) -> Verdict | None:
    criteria = (
        [criterion for criterion in table.criteria if criterion.in_left_tail] if table else []
    )
    return overall(judgements(tail, criteria), titles.CALIBRATION) if tail and criteria else None


def _oversampling(tail: Tail | None) -> Verdict | None:
    if tail is None or tail.history is None:
        return None
    data = tail.history.oversampled
    if data is None:
        return Verdict("Too little history", "info", titles.OVERSAMPLING)
    found = oversampling_test(tail.factors.at(data.years), data, LEFT_TAIL)
    return overall(found, titles.OVERSAMPLING)


def _fit(fit: Fit | None, best: Fit | None) -> Verdict | None:
    if fit is None or best is None:
        return None
    if not fit.converged:
        return Verdict("Did not converge", "bad", titles.SELECTION)
    gap = fit.bic - best.bic
    if math.isnan(gap):
        return Verdict("No likelihood", "info", titles.SELECTION)
    tone: Tone = "good" if gap <= _LEVEL_GAP else "caution" if gap <= _NEAR_GAP else "bad"
    return Verdict(
        "Best" if fit is best else f"{gap:,.{int(gap < 100)}f} behind", tone, titles.SELECTION
    )


def _table(plan: Plan, rows: Sequence[_Row], subject: str) -> Table:
    best, table = rows[0].fit, table_of(plan)
    shared = "With several series, each is tested, and the significance is divided among them."
    columns = [
        Column("Model", [named(row.diagnosis.model) for row in rows], key="model"),
        Column("Fit, by BIC", [_fit(row.fit, best) for row in rows], key="fit"),
        Column(
            "Residuals",
            [row.normality for row in rows],
            key="normality",
            help=f"The Jarque-Bera test. {shared}",
        ),
        Column(
            "Clustering",
            [row.clustering for row in rows],
            key="clustering",
            help=f"ARCH-LM on each series' residuals, then Hosking's test of them all. {shared}",
        ),
        Column("Left-tail calibration", [row.calibration for row in rows], key="calibration"),
        Column("Oversampling", [row.oversampling for row in rows], key="oversampling"),
    ]
    caption = [data_span(best)] if best else []
    if any(row.tail for row in rows):
        against = f", and the table is {table.title}" if table else ""
        caption.append(f"The left tail is that of {subject}{against}.")
    title = data_title(best) if best else "Models without a history"
    context = {"subject": subject}
    return Table(title, columns, " ".join(caption), "scorecard", context, headline=True)


def _best_fit(rows: Sequence[_Row]) -> str:
    ranked = [(r.name, r.fit) for r in rows if r.fit and r.fit.converged and r.fit.spec.parametric]
    if len(ranked) < 2:
        return ""
    (first, best), (second, runner_up) = ranked[:2]
    by_aic = min(ranked, key=lambda pair: pair[1].aic)[0]
    close = f", with {second} close behind" * (runner_up.bic - best.bic <= _LEVEL_GAP)
    if by_aic == first:
        return f"{first} fits best by both BIC and AIC{close}."
    return f"{first} fits best by BIC{close}; AIC prefers {by_aic}."


def _most_prudent(rows: Sequence[_Row], years: int) -> str:
    level = LEFT_TAIL[0]
    found = [(row.tail.factors.at(years).quantile(level), row.name) for row in rows if row.tail]
    if len(found) < 2:
        return ""
    found.sort(key=lambda pair: pair[0].value)
    (lowest, first), (next_lowest, second), (highest, last) = found[0], found[1], found[-1]
    tied = judge(lowest, next_lowest.value, True, next_lowest.error) != "pass"
    opening = f"{first} and {second} are" if tied else f"{first} is"
    against = "" if tied and len(found) == 2 else f", against {highest.value:.2f} under {last}"
    return (
        f"{opening} most prudent in the left tail: the {years}-year {percent(level)} quantile is "
        f"{lowest.value:.2f}{against}."
    )


def _survivors(rows: Sequence[_Row]) -> str:
    """Which models pass most of the four tests."""
    taken = {
        row.name: [
            verdict.tone
            for verdict in (row.normality, row.clustering, row.calibration, row.oversampling)
            if verdict and verdict.tone != "info"
        ]
        for row in rows
        if row.fit is None or row.fit.converged
    }
    most = max(map(len, taken.values()), default=0)
    if not most:
        return ""
    passes = {name: tones.count("good") for name, tones in taken.items()}
    top = max(passes.values())
    names = [name for name, count in passes.items() if count == top]
    who = " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
    verb = "pass" if len(names) > 1 else "passes"
    if top == most:
        return f"{who} {verb} every test{'' if most == 4 else ' that could be made'}."
    return "No model passes every test" + (f"; {who} {verb} {top} of {most}." if top else ".")
