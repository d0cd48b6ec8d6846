import pytest

from printgauge.records.judging import judge
from printgauge.records.limits import DefectLimit
from support.lots import MATCHED, defect, planted

SPECK, BLOT, VOID = defect(0.1), defect(0.6), defect(0.6, "missing_ink")
TWO_BLOTS = {"kind": "extra_ink", "min_size_mm": 0.3, "max_count": 2}


@pytest.mark.parametrize(
    ("defects", "limits", "verdict"),
    [
        ([], [], "pass"),
        ([SPECK] * 5, [], "pass"),
        ([BLOT], [], "fail"),
        ([defect(0.3, contrast=0.25)], [], "fail"),
        ([defect(30, "streak", contrast=0.01)], [], "fail"),
        ([BLOT, BLOT, SPECK], [TWO_BLOTS], "pass"),
        ([BLOT] * 3, [TWO_BLOTS], "fail"),
        ([defect(5)], [TWO_BLOTS], "fail"),
        ([VOID], [TWO_BLOTS], "fail"),
        ([VOID, BLOT], [{"max_size_mm": 0.7}], "pass"),
        ([defect(0.8)], [{"max_size_mm": 0.7}], "fail"),
        ([defect(9, contrast=0.05)], [{"min_contrast": 0.1}], "pass"),
        ([BLOT], [{"max_count": 9, "printer": "another"}], "fail"),
        ([SPECK], [{}], "fail"),
    ],
)
def test_defects_are_judged_by_their_limits_or_else_by_sight(defects, limits, verdict):
    record = planted(reference=MATCHED, defects=defects)
    assert judge(record, [], [DefectLimit(**each) for each in limits]).verdict == verdict


def test_no_limit_lets_a_page_pass_that_does_not_match():
    record = planted(reference=MATCHED | {"matched": False})
    assert judge(record, [], [DefectLimit(max_count=1000, max_size_mm=1e3)]).verdict == "fail"
