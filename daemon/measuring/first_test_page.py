"""A test page that has become pale or fogged since its printer's first one."""

from ...inspection.diagnosis.all_over import faults_since
from ...records.page import DeviationNote, PageRecord
from ...records.test_page import is_test_page
from ...store.statistics.test_pages import first_like_test_page
from ...store.store import Store


def with_change_since_first(store: Store, record: PageRecord) -> PageRecord | None:
    """With a diagnosis and a doubt for each change, if there is one. It must be judged again."""
    if not (is_test_page(record) and record.clues):
        return None
    first = first_like_test_page(store, record)
    if not (first and first.clues):
        return None
    said = {each.code for each in record.deviations}
    found = [e for e in faults_since(first.clues, record.clues) if e.doubt.code not in said]
    notes = [DeviationNote(code=each.doubt.code, message=each.doubt.message) for each in found]
    update = {
        "diagnosis": [*record.diagnosis, *(each.diagnosis for each in found)],
        "deviations": [*record.deviations, *notes],
    }
    return record.model_copy(update=update) if found else None
