"""Turn times of day and dates into seconds from the first sample of a recording.

The recording's date and time could identify a patient, so no message holds them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from itertools import accumulate, pairwise
from typing import NamedTuple, Self

from ...runtime.errors import EpochgraphError
from ..reading import Recording
from ..reading.recording import began_at
from .stamps import DAY, Stamp, on_calendar

ANONYMOUS = date(1985, 1, 1)
"""The date that EDF prescribes for an anonymised recording."""

# Scoring programs round the start down to a whole scoring epoch or minute.
_ROUNDING = 60
_GIVE_SECONDS = "Give the onsets in seconds from the start of the recording."


class Placed(NamedTuple):
    """Seconds from the first sample."""

    onsets: list[float]
    warnings: tuple[str, ...] = ()
    scale: int = 1
    """60 if times of two parts were hours and minutes."""


@dataclass(frozen=True)
class Clock:
    """When a recording began, and how long it ran."""

    began: datetime | None
    end: float
    """In seconds, pauses of known length included."""
    unbroken: float = math.inf
    """The time of the first pause of unknown length."""

    @classmethod
    def of(cls, recording: Recording) -> Self:
        segments, sfreq = recording.segments, recording.sfreq
        ends = [part.onset + (part.stop - part.start) / sfreq for part in segments]
        joins = (end for end, part in zip(ends, segments[1:], strict=False) if part.onset - end < 0.5 / sfreq)
        return cls(began_at(recording), ends[-1], next(joins, math.inf))

    @property
    def time_of_day(self) -> float | None:
        """Of the first sample, in seconds since midnight."""
        return None if self.began is None else _since_1970(self.began) % DAY

    def starting_at(self, time_of_day: float) -> Self:
        """The clock of this recording if it began at that many seconds after midnight, on an unknown day."""
        return replace(
            self, began=datetime.fromordinal(ANONYMOUS.toordinal()) + timedelta(seconds=time_of_day % DAY)
        )

    def place(self, stamps: Sequence[Stamp], where: str, kind: str | None = None) -> Placed:
        """The onset of each stamp. `where` begins a message, and `kind` is `clock` or `elapsed` if known."""
        name = where.partition(", row ")[0]
        if all(stamp.date for stamp in stamps):
            return self._dated(stamps, where, name, check_dates=kind != "clock")
        kind = next((stamp.kind for stamp in stamps if stamp.kind), kind)
        if any(stamp.short for stamp in stamps):
            return self._short(stamps, where, name, kind)
        times = [stamp.seconds for stamp in stamps]
        if kind == "elapsed":
            return Placed(times)
        if not any(stamp.kind for stamp in stamps) and (onsets := self._by_half_day(times, where)):
            placed = self._checked(onsets, where, name)
            return placed._replace(warnings=(*placed.warnings, f"{name}: times are read on a 12-hour clock."))
        past_midnight = any(earlier - later > DAY / 2 for earlier, later in pairwise(times))
        if kind == "clock" or (times[0] and (times[0] >= self.end or past_midnight)):
            return self._checked(self._by_day(times, where), where, name)
        return self._either(times, where, name)

    def _either(self, times: list[float], where: str, name: str) -> Placed:
        """Times that begin within the recording if they count from its start, but may be times of day."""
        by_day = [] if self.began is None else self._by_day(times, where)
        if by_day and abs(by_day[0] - times[0]) < 1:
            return Placed(times)
        elapsed_fits, clock_fits = self._holds(times), self._holds(by_day)
        as_elapsed = (_chosen(name, "time since the start", "clock"),)
        if not times[0]:
            return Placed(times, as_elapsed if clock_fits else ())
        if by_day and abs(by_day[0]) < _ROUNDING < times[0]:
            return self._checked(by_day, where, name)
        if by_day and not self._meets(by_day):
            return Placed(times)
        if elapsed_fits and not clock_fits:
            return Placed(times, as_elapsed)
        if clock_fits and not elapsed_fits:
            as_clock = _chosen(name, "times of day", "elapsed")
            return Placed(self._checked(by_day, where, name).onsets, (as_clock,))
        raise EpochgraphError(
            f"{where}, which may be a time of day or the time since the start. "
            'Say which with [labels] times = "clock" or "elapsed" in the recipe.'
        )

    def _short(self, stamps: Sequence[Stamp], where: str, name: str, kind: str | None) -> Placed:
        """`12:30` is read in the one way that puts every row within the recording."""
        minutes = [stamp.seconds for stamp in stamps]
        hours = [stamp.seconds * (60 if stamp.short else 1) for stamp in stamps]
        readings = [] if kind == "clock" else [("minutes and seconds", minutes, 1)]
        # A list that turns from 59:30 to 1:00:00 leaves no doubt.
        if all(stamp.short for stamp in stamps) and kind != "clock":
            readings.append(("hours and minutes", hours, 60))
        if kind != "elapsed" and self.began is not None:
            readings.append(("times of day", self._by_day(hours, where), 60))
        fitting = [reading for reading in readings if self._holds(reading[1])]
        # The clock alone can begin at the very start of the recording with a time other than zero.
        if fitting and fitting[-1][0] == "times of day" and abs(fitting[-1][1][0]) < _ROUNDING < hours[0]:
            fitting = fitting[-1:]
        if len({tuple(onsets) for _, onsets, _ in fitting}) != 1:
            raise EpochgraphError(
                f"{where}, which may be hours and minutes or minutes and seconds. Write times as h:mm:ss."
            )
        meaning, onsets, scale = fitting[0]
        if meaning == "times of day":
            self._checked(onsets, where, name)
        return Placed(onsets, (f"{name}: times of two parts are read as {meaning}.",), scale)

    def _dated(self, stamps: Sequence[Stamp], where: str, name: str, check_dates: bool) -> Placed:
        readings = sorted(on_calendar(stamps), key=lambda times: max(times) - min(times))
        if not readings:
            raise EpochgraphError(f"{where}, but not every date in the file exists. {_GIVE_SECONDS}")
        # MNE counts from 1970 if the recording has no date.
        if abs(readings[0][0]) < 7 * DAY and not (self.began and self.began.year == 1970):
            return Placed(readings[0])
        if self.began is None or self.began.date() == ANONYMOUS or not check_dates:
            first = self._by_day([stamps[0].seconds], where)[0]
            onsets = [time - readings[0][0] + first for time in readings[0]]
        else:
            origin = _since_1970(self.began)
            moved = ([time - origin for time in times] for times in readings)
            if (onsets := next(filter(self._meets, moved), None)) is None:
                raise EpochgraphError(
                    f"{where}, and no date and time in it lies within the recording. Check the pairing and the "
                    'time zone. If only the dates were changed, set [labels] times = "clock" in the recipe.'
                )
        placed = self._checked(onsets, where, name, dated=True)
        if any(stamp.zoned for stamp in stamps):
            zone = f"{name} states a time zone. The recording's clock is taken to be in the same zone."
            return placed._replace(warnings=(*placed.warnings, zone))
        return placed

    def _by_day(self, times: Sequence[float], where: str) -> list[float]:
        if (start := self.time_of_day) is None:
            raise EpochgraphError(
                f"{where}, a time of day, but the recording states no start time. {_GIVE_SECONDS}"
            )
        # Of the hours in which nothing was recorded, half count as before the recording.
        lead = max((DAY - self.end) / 2, _ROUNDING)
        onsets = [(time - start + lead) % DAY - lead for time in times]
        steps = [(later - earlier + 3600) % DAY - 3600 for earlier, later in pairwise(times)]
        # Only the order of the rows tells one day from the next. Within one day, rows may be in any order.
        if self.end > DAY or all(step < 3600 for step in steps):
            onsets = list(accumulate(steps, initial=onsets[0]))
            if onsets[0] >= self.end and onsets[-1] >= DAY:
                return [onset - DAY for onset in onsets]
        return onsets

    def _by_half_day(self, times: Sequence[float], where: str) -> list[float]:
        """The onsets of times that go from 12:59 to 1:00 and have no AM or PM; none for other times."""
        half = DAY / 2
        turns = any(earlier >= half and later < 7200 for earlier, later in pairwise(times))
        steps = [(later - earlier) % half for earlier, later in pairwise(times)]
        if not turns or min(times) < 3600 or max(times) >= half + 3600 or max(steps) > 7200:
            return []
        firsts = (self._by_day([times[0] + shift], where)[0] for shift in (0, half))
        readings = [list(accumulate(steps, initial=first)) for first in firsts]
        return max(readings, key=lambda onsets: (sum(0 <= at < self.end for at in onsets), -abs(onsets[0])))

    def _checked(self, onsets: list[float], where: str, name: str, dated: bool = False) -> Placed:
        """Refuse times of day that cannot be this recording's, and warn of those that are doubtful."""
        outside = sum(not self._holds([onset]) for onset in onsets)
        # An anonymised start is midnight, which lies within most nights.
        if not self._meets(onsets) or (not self.time_of_day and min(onsets) < -_ROUNDING):
            raise EpochgraphError(
                f"{where}, and its times of day do not fit the start time in the recording's header. "
                f"Check the pairing, and whether that start was anonymised. {_GIVE_SECONDS}"
            )
        if max(onsets) >= self.unbroken:
            raise EpochgraphError(
                f"{where}, a time of day, but the recording has a pause of unknown length at "
                f"{self.unbroken:g} s. {_GIVE_SECONDS}"
            )
        warnings = []
        if outside:
            warnings.append(
                f"{name}: {outside} of {len(onsets)} times lie outside the recording. Check that both clocks agree."
            )
        if not dated and onsets[0] > 3600 and onsets[-1] + DAY < self.end:
            warnings.append(
                f"{name} has no dates, so its first row is put in the recording's first 24 hours."
            )
        return Placed([round(onset, 6) for onset in onsets], tuple(warnings))

    def _holds(self, onsets: Sequence[float]) -> bool:
        return bool(onsets) and min(onsets) >= -_ROUNDING and max(onsets) <= self.end + _ROUNDING

    def _meets(self, onsets: Sequence[float]) -> bool:
        return min(onsets) < self.end and max(onsets) > -_ROUNDING


def _chosen(name: str, meaning: str, other: str) -> str:
    return (
        f'{name}: times are read as {meaning}. If they are not, set [labels] times = "{other}" in the recipe.'
    )


def _since_1970(moment: datetime) -> float:
    return (moment - datetime(1970, 1, 1)).total_seconds()
