"""A new reference: which limits go with it, and what becomes of the others."""

import pytest
from reportlab.pdfgen.canvas import Canvas

from printgauge.records.criteria import Criteria
from printgauge.records.judging import judge
from printgauge.store.spec_editing import add_file
from printgauge.store.specs import NewReference, StoredReference
from printgauge.store.store import Store
from support.lots import MATCHED, job_fields, planted

LIMITED = {"solid-1": "large_area_darkness", "tint-1": "graininess", "rule-1": "line_width"}


def artwork(path, tint=0.5, rule_pt=0.6, has_more=False):
    """With `has_more`, a further solid takes the name of the first, and type has no font."""
    canvas = Canvas(str(path), (200, 150), invariant=True)
    canvas.rect(10, 30, 50, 50, 0, 1)
    canvas.rect(10, 15, 150, rule_pt, 0, 1)
    if has_more:
        canvas.rect(10, 90, 50, 50, 0, 1)
        canvas.drawString(100, 120, "New")
    canvas.setFillGray(tint)
    canvas.rect(80, 30, 50, 50, 0, 1)
    canvas.save()
    return path


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "data") as made:
        first = add_file(made, NewReference("job", "Ana"), artwork(tmp_path / "a"), "a", None)
        on = {"sha256": first.references[0].sha256, "page": 1}
        limits = [{"attribute": v, "region": k, "min": 1, "on": on} for k, v in LIMITED.items()]
        made.specs.add("job", first.references, [], None, criteria=Criteria(limits=limits))
        yield made


def verdicts(store, spec):
    used = {"spec": "job", "spec_version": spec.version, "sha256": spec.references[-1].sha256}
    record = planted(**job_fields(grain=2) | {"reference": MATCHED | used})
    return [e.verdict for e in judge(record, (), criteria=store.specs.criteria_for(record)).limits]


def test_limits_follow_their_regions_and_changed_ones_stop_a_pass(store, tmp_path):
    def give(beside=False, **changes):
        file = artwork(tmp_path / "b", **changes)
        return add_file(store, NewReference("job", "Ana", beside), file, "b", None)

    changed = give(tint=0.45, rule_pt=0.65)
    assert changed.change == "New reference: b. Limits carried over: 1; lost: 2"
    assert verdicts(store, changed) == ["pass", "not_measured", "not_measured"]
    assert changed.references[0].missing_fonts is None
    again = give(has_more=True)
    found = [(each.region, each.lost_from) for each in again.criteria.limits]
    assert found == [("solid-2", None), ("tint-1", None), ("rule-1", None)]
    assert again.references[0].missing_fonts == "Helvetica"
    assert len(verdicts(store, give(beside=True, has_more=True, tint=0.45))) == 3


def test_limits_that_were_left_on_an_earlier_reference_stop_a_pass(store):
    spec = store.specs.add("job", [StoredReference("b", "b" * 64)], [], None)
    assert verdicts(store, spec) == ["not_measured"] * 3
