from printgauge.daemon.checks.kinds.registry import KINDS
from printgauge.daemon.settings.model import ScheduleSettings


def test_each_kind_has_a_line_under_schedule_and_a_result_that_bears_its_name():
    for name, kind in KINDS.items():
        assert name.replace("-", "_") in ScheduleSettings.model_fields
        assert kind.result_type().model_fields["check"].default == name
