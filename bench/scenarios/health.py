"""Health as a detector, with the default thresholds. It makes its own data, so one set will do."""

from collections.abc import Iterator
from typing import Any

from bench.context import Context
from bench.health.faults import FAULTS
from bench.health.oddities import ODDITIES
from bench.health.patient import Case, Patient
from bench.progress import step
from bench.results import Figure

_NOISE = 1.25  # by which two timings of the same work may differ
# Searches fail on the first, and take as long as the competing work lets them on the others.
_UNTIMED = ("damaged_index", "queue_congestion")


def _routes(patient: Patient) -> str:
    capacity = (
        "SELECT capacity FROM ruvector_contracted_graph('items') WHERE (source, target) = (%s, %s)"
    )
    by_engine = patient.db.value(capacity, ["engine", "index"])
    by_pages = patient.db.value(capacity, ["gateway", "pages"])
    return f"the engine's route has {by_engine:.2f} and the pages' {by_pages:.2f}"


def _heal(patient: Patient, status: dict[str, Any]) -> tuple[str, bool]:
    """What was done, and whether it left searches slower."""
    trigger = "SELECT ruvector_healing_trigger('items')"
    if status["problem"] in _UNTIMED:
        return patient.db.value(trigger).get("remedy", "no remedy"), False
    before = patient.seconds_per_search()
    remedy = patient.db.value(trigger).get("remedy")
    if remedy is None:
        return "no remedy", False
    if status["problem"] != "not_resident":
        patient.db.execute("SELECT ruvector_prewarm('items_index')")
    ratio = patient.seconds_per_search() / before
    return f"after {remedy}, a search takes {ratio:.2f} times as long", ratio > _NOISE


def _try(bench: Context, case: Case) -> tuple[Figure, bool, bool]:
    """Also returns whether the verdict is right, and whether healing did harm."""
    step(case.name)
    with Patient.running(bench.ours.cluster.installation) as patient, case.situation(patient):
        status = patient.examine()
        named = status["problem"] if status["state"] != "normal" else None
        notes = [named or "no alarm"] + ["WRONG"] * (named != case.problem)
        if "eviction" in case.name or "unsaved" in case.name:
            notes.append(_routes(patient))
        done, is_slower = _heal(patient, status) if named else ("", False)
    note = "; ".join(filter(None, [*notes, done, "SLOWER" * is_slower]))
    figure = Figure(case.name.replace("_", " "), "λ_cut", status["lambda_cut"], note=note)
    return figure, named == case.problem, is_slower


def run(bench: Context) -> Iterator[Figure]:
    faults, oddities = ([_try(bench, case) for case in cases] for cases in (FAULTS, ODDITIES))
    named = sum(is_right for _, is_right, _ in faults)
    yield Figure("faults named rightly", "", named, note=f"of {len(faults)}")
    alarms = sum(not is_right for _, is_right, _ in oddities)
    yield Figure("false alarms", "", alarms, note=f"in {len(oddities)} healthy situations")
    yield Figure("cases that healing left slower", "", sum(slower for *_, slower in faults))
    yield from (figure for figure, *_ in faults + oddities)
