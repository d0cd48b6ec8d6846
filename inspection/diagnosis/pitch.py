"""Like marks at a constant pitch, told from marks that fall in line by chance.

A chain's odds are a Bayes factor: how much likelier its marks, and the empty places between them,
are from a roller of any pitch, phase and lane than from marks strewn at random. Random marks reach
odds of K at most once in K pages (Markov's inequality), and far less often in practice.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...imaging.units import Floats, Integers, Mask
from .sheet import Ground

SHORTEST_PITCH_MM, _LONGEST_PITCH_MM = 15.0, 300.0
_FINEST_MM = 2.0  # a chain this fine is no roller's, but its multiples must not pass for one
_NEAR_MM = 0.9
_SCATTERS_MM = np.array([0.06, 0.12, 0.25, 0.4])  # of marks about their places; any is as likely
_LEAST_ODDS_OF_SPOTS, _LEAST_ODDS_OF_BANDS = 300, 50  # three like bands are rare in themselves
_RIVAL_ODDS = 0.03  # another pitch with this share of the best one's odds is not ruled out
_LEAST_FOUND = 0.65  # of the repeats that should show
_LIKE_AREA, _SAME_AREA = 6.0, 1.3  # ratios
_CROWD_MM = 15.0
_FAINT, _TINY_MM2, _PLAIN_MM2 = 0.25, 0.07, 0.12
_MOST_PARTNERS, _MOST_SKIPPED = 4, 8


@dataclass(frozen=True)
class Mark:
    """A spot or a band, in the sheet's frame. `key` is the caller's."""

    centre_mm: tuple[float, float]
    size_mm: tuple[float, float]
    area_mm2: float
    contrast: float
    is_darker: bool
    key: int = 0


@dataclass(frozen=True, eq=False)
class Chain:
    """`pitches_mm` has every pitch that is not ruled out, the longest first."""

    axis: int
    marks: list[Mark]
    pitches_mm: list[float]
    log_odds: float
    hidden_mm: Floats  # centres
    is_proven: bool


@dataclass(frozen=True, eq=False)
class _Fit:
    members: Integers
    turns: Integers
    start_mm: float
    pitch_mm: float


def find_chains(marks: Sequence[Mark], axis: int, ground: Ground, are_bands: bool) -> list[Chain]:
    """Along one axis, the strongest first, with no mark in two. Unproven ones come too."""
    chains = []
    for is_darker in (True, False):
        if len(own := [each for each in marks if each.is_darker == is_darker]) > 1:
            chains += _Search(own, axis, ground, are_bands).chains()
    return sorted(chains, key=lambda each: -each.log_odds)


class _Search:
    def __init__(self, marks: list[Mark], axis: int, ground: Ground, are_bands: bool) -> None:
        self._marks, self._axis, self._ground, self._are_bands = marks, axis, ground, are_bands
        self._is_darker = marks[0].is_darker
        self._centres = np.array([each.centre_mm for each in marks])
        self._along, self._across = self._centres[:, axis], self._centres[:, 1 - axis]
        self._sizes = np.array([each.size_mm for each in marks])
        self._areas = np.array([max(each.area_mm2, 1e-3) for each in marks])
        self._contrasts = np.array([each.contrast for each in marks])
        self._length_mm, self._width_mm = ground.size_mm[axis], ground.size_mm[1 - axis]

    def chains(self) -> list[Chain]:
        scored = sorted(((*self._odds(each), each) for each in self._fits()), key=lambda e: -e[0])
        is_taken, chains = np.zeros(len(self._marks), bool), []
        for log_odds, found, fit in scored:
            if log_odds < -3 or found < _LEAST_FOUND or is_taken[fit.members].any():
                continue
            pitches_mm, is_too_fine = [fit.pitch_mm], False
            for rival in self._rivals(fit):
                rival_odds = self._odds(rival)[0]
                has_more = len(rival.members) > len(fit.members)
                if rival.pitch_mm < SHORTEST_PITCH_MM:
                    is_denser = len(rival.members) >= 1.5 * len(fit.members) + 1
                    is_too_fine |= is_denser and rival_odds > log_odds
                elif has_more or (
                    rival_odds > log_odds + math.log(_RIVAL_ODDS)
                    and not self._is_refuted(rival, fit)
                ):
                    pitches_mm.append(rival.pitch_mm)
            is_taken[fit.members] = True
            if not is_too_fine:
                chains.append(self._chain(fit, sorted(pitches_mm, reverse=True), log_odds))
        return chains

    def _is_refuted(self, rival: _Fit, fit: _Fit) -> bool:
        """Whether it wants one more plain spot in an open, even place, and there is none."""
        members = fit.members
        is_plain = (
            self._contrasts[members].min() >= _FAINT and self._areas[members].min() >= _PLAIN_MM2
        )
        if self._are_bands or not is_plain:
            return False
        reach_mm, found_mm = self._sizes[members].max(axis=0) + 1, self._centres[members]
        lacking = [
            np.count_nonzero(
                self._ground.share_showing(places, reach_mm, self._is_darker, True, found_mm) == 1
            )
            for places in map(self._empty_places, (rival, fit))
        ]
        return bool(lacking[0] > lacking[1] == 0)

    def _chain(self, fit: _Fit, pitches_mm: list[float], log_odds: float) -> Chain:
        least = _LEAST_ODDS_OF_BANDS if self._are_bands else _LEAST_ODDS_OF_SPOTS
        is_proven = len(fit.members) > 2 and log_odds >= math.log(least)
        empty = self._empty_places(fit)
        hidden = empty[self._chance_of_showing(fit, empty) < 0.5]
        marks = [self._marks[each] for each in fit.members]
        return Chain(self._axis, marks, pitches_mm, log_odds, hidden, is_proven)

    def _lane(self, first: int) -> Integers:
        """The marks that are like this one and in line with it, in order."""
        is_like = np.abs(np.log(self._areas / self._areas[first])) <= math.log(_LIKE_AREA)
        if not self._are_bands:
            is_like &= np.abs(self._across - self._across[first]) <= _NEAR_MM
        lane = np.flatnonzero(is_like)
        return np.asarray(lane[np.argsort(self._along[lane])])

    def _fits(self) -> Iterator[_Fit]:
        tried = set()
        for first, start_mm in enumerate(self._along):
            lane = self._lane(first)
            gaps = self._along[lane] - start_mm
            for gap_mm in gaps[gaps >= SHORTEST_PITCH_MM][:_MOST_PARTNERS]:
                for turns in range(1, min(int(gap_mm / SHORTEST_PITCH_MM), _MOST_SKIPPED) + 1):
                    fit = self._fitted(lane, start_mm, gap_mm / turns)
                    if fit and (key := (*fit.members, *fit.turns)) not in tried:
                        tried.add(key)
                        yield fit

    def _fitted(self, lane: Integers, start_mm: float, pitch_mm: float) -> _Fit | None:
        """Twice, since the pitch of two marks is too rough to reach the sheet's far end."""
        fit, near_mm = None, min(_NEAR_MM, pitch_mm / 6)
        for _ in range(2):
            turns = np.rint((self._along[lane] - start_mm) / pitch_mm).astype(int)
            errors = np.abs(self._along[lane] - start_mm - turns * pitch_mm)
            nearest = np.argsort(errors)[: np.count_nonzero(errors <= near_mm)]
            turns, firsts = np.unique(turns[nearest], return_index=True)
            if len(turns) < 2:
                return fit
            members, turns = lane[nearest[firsts]], turns - turns[0]
            centred = turns - turns.mean()
            pitch_mm = float(centred @ self._along[members] / (centred @ centred))
            start_mm = float(self._along[members].mean() - pitch_mm * turns.mean())
            fit = _Fit(members, turns, start_mm, pitch_mm)
            if len(members) == len(lane):
                break
        return fit

    def _rivals(self, fit: _Fit) -> Iterator[_Fit]:
        """The fractions of its pitch, and the multiples that keep all of its marks but one."""
        lane = np.union1d(self._lane(int(fit.members[0])), fit.members)
        for parts in range(2, int(fit.pitch_mm / _FINEST_MM) + 1):
            pitch_mm = fit.pitch_mm / parts
            if pitch_mm >= SHORTEST_PITCH_MM or len(lane) > len(fit.members) + 1:
                finer = self._fitted(lane, fit.start_mm, pitch_mm)
                is_whole = finer and len(finer.members) > len(fit.members)
                yield (
                    finer
                    if finer and is_whole
                    else replace(fit, turns=fit.turns * parts, pitch_mm=pitch_mm)
                )
        for times in range(2, int(fit.turns[-1]) + 1):
            phase = int(np.bincount(fit.turns % times).argmax())
            kept = fit.members[fit.turns % times == phase]
            if len(kept) >= max(len(fit.members) - 1, 2) and (
                coarser := self._fitted(kept, self._along[kept[0]], fit.pitch_mm * times)
            ):
                yield coarser

    def _empty_places(self, fit: _Fit) -> Floats:
        first = math.ceil(-fit.start_mm / fit.pitch_mm)
        last = math.floor((self._length_mm - fit.start_mm) / fit.pitch_mm)
        turns = np.array(sorted(set(range(first, last + 1)) - set(fit.turns.tolist())), float)
        places = np.empty((len(turns), 2))
        places[:, self._axis] = fit.start_mm + turns * fit.pitch_mm
        places[:, 1 - self._axis] = self._across[fit.members].mean()
        return places

    def _chance_of_showing(self, fit: _Fit, places: Floats) -> Floats:
        size_mm = self._sizes[fit.members].max(axis=0)
        is_faint = bool(self._contrasts[fit.members].max() < _FAINT)
        is_tiny = self._areas[fit.members].max() < _TINY_MM2
        reach_mm = size_mm + (4.0 if is_faint and not self._are_bands else 0.3)
        share = self._ground.share_showing(
            places, reach_mm, self._is_darker, is_faint or is_tiny, self._centres[fit.members]
        )
        # A band is found if a fair part of it shows, and a spot if most of it does.
        sure = (share - 0.1) / 0.4 if self._are_bands else (share - 0.3) / 0.5
        is_hard = (is_faint or is_tiny) and not self._are_bands
        return np.asarray(np.clip(sure, 0, 1) * (0.8 if is_hard else 0.95))

    def _odds(self, fit: _Fit) -> tuple[float, float]:
        """The log of its odds, and the share of the repeats that should show which were found."""
        count, members = len(fit.members), fit.members
        showing = self._chance_of_showing(fit, self._empty_places(fit))
        squares = np.sum((self._along[members] - fit.start_mm - fit.turns * fit.pitch_mm) ** 2)
        # The phase is even over a turn, and the pitch even over its logarithm.
        log_odds = -math.log(fit.pitch_mm**2 * math.log(_LONGEST_PITCH_MM / SHORTEST_PITCH_MM))
        log_odds += np.log1p(-showing).sum() - math.log(2 * count * fit.turns.std())
        free, scatters = count - 2, _SCATTERS_MM
        if not self._are_bands:
            squares += count * self._across[members].var()
            log_odds -= math.log(self._width_mm * math.sqrt(count))
            free += count - 1
            if not self._is_darker and not self._lies_in_even_ink(fit):
                scatters = scatters[2:]  # lost letters lie in line by design
        spread = -free * np.log(scatters * math.sqrt(2 * math.pi)) - squares / (2 * scatters**2)
        log_odds += np.logaddexp.reduce(spread) - math.log(len(scatters))
        areas = self._areas[members]
        is_same = (self._areas >= areas.min() / _SAME_AREA) & (
            self._areas <= areas.max() * _SAME_AREA
        )
        # Marks of one size are rarer than marks of any. A free size costs a factor of 10.
        log_odds += np.logaddexp(
            math.log(0.5) - self._log_density(fit, np.ones_like(is_same)),
            math.log(0.05) - self._log_density(fit, is_same),
        )
        return float(log_odds), count / (count + float(showing.sum()))

    def _lies_in_even_ink(self, fit: _Fit) -> bool:
        centres = self._centres[fit.members]
        return bool(self._ground.share_showing(centres, np.ones(2), False, True).mean() > 0.5)

    def _log_density(self, fit: _Fit, is_like: Mask) -> float:
        """Of random marks at the chain's places: over the sheet, or where they crowd if greater."""
        members, count = fit.members, len(fit.members)
        left = np.count_nonzero(is_like) - np.arange(count)
        if self._are_bands:
            return float(np.log(left / self._length_mm).sum())
        showing_mm2 = max(self._ground.showing_mm2[self._is_darker], 10.0)
        is_other = is_like.copy()
        is_other[members] = False
        distances = np.linalg.norm(self._centres[is_other] - self._centres[members, None], axis=2)
        # One neighbour is chance, and the nearest are parts of the same mark.
        near = ((distances > 3) & (distances < _CROWD_MM)).sum(axis=1) - 1
        is_in_lane = np.abs(self._across[is_other] - self._across[members].mean()) < _NEAR_MM
        in_lane = np.count_nonzero(is_in_lane & (distances.min(axis=0) > 3)) - 1
        crowd = np.maximum(near / (math.pi * _CROWD_MM**2), in_lane / (_NEAR_MM * self._length_mm))
        return float(np.log(np.maximum(left / showing_mm2, crowd)).sum())
