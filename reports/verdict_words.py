"""What became of several pages, in plain words."""

from collections import Counter
from collections.abc import Sequence

from ..attributes.catalogue import ATTRIBUTES
from ..records.figures import DEFECTS
from ..records.verdicts import WORST_FIRST
from ..store.summaries import PageSummary

_MOST_NAMED = 3
# Of one page, and of several.
_VERBS = {
    "fail": ("fails", "fail"),
    "not_measured": ("could not be judged in full",) * 2,
    "too_close": ("is too close to call", "are too close to call"),
    "no_limits": ("has no limits", "have no limits"),
    "pass_with_doubts": ("passes with doubts", "pass with doubts"),
    "pass": ("passes", "pass"),
}


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def spec_words(name: str | None, version: int | None) -> str:
    return name + f", version {version}" * bool(version) if name else "none"


def outcome_words(pages: Sequence[PageSummary]) -> str:
    """The worst verdict, on how many pages, and why. It starts in lower case, and has no stop."""
    if not pages:
        return "every page is set aside"
    verdict = next(e for e in WORST_FIRST if any(page.verdict == e for page in pages))
    worst = [each for each in pages if each.verdict == verdict]
    if len(worst) < len(pages):
        subject = f"{len(worst)} of {len(pages)} pages"
    else:
        subject = {1: "the only page", 2: "both pages"}.get(len(pages), f"all {len(pages)} pages")
    words = f"{subject} {_VERBS[verdict][len(worst) > 1]}"
    if causes := _causes(worst, verdict):
        return words + causes
    spotted = sum(bool(each.defects) for each in pages)
    return words + f", with defects found on {spotted}" * bool(spotted)


def _causes(pages: Sequence[PageSummary], verdict: str) -> str:
    if verdict == "pass":
        return ""
    unmet = [[each for each in page.limits if each.verdict == verdict] for page in pages]
    of_defects = [[each.value for each in own if each.attribute == DEFECTS] for own in unmet]
    keys = [dict.fromkeys(e.attribute for e in own if e.attribute != DEFECTS) for own in unmet]
    titles = [
        ATTRIBUTES[key].title.lower()
        for key, _ in Counter(key for own in keys for key in own).most_common()
    ]
    if len(titles) > _MOST_NAMED + 1:
        titles[_MOST_NAMED:] = [f"{len(titles) - _MOST_NAMED} other attributes"]
    counts = {
        # The one rule on defects that fails with none found is that the page must match.
        "for not matching the spec": sum(0 in own for own in of_defects),
        "for defects": sum(any(own) for own in of_defects),
    }
    if titles:
        counts[f"for {listed(titles)}"] = sum(map(bool, keys))
    found = {cause: count for cause, count in counts.items() if count}
    if set(found.values()) == {len(pages)}:
        return " " + ", and ".join(found)
    return ": " * bool(found) + ", and ".join(f"{count} {cause}" for cause, count in found.items())
