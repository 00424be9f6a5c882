"""A column of times, whichever way it counts them, as local days and minutes."""

import datetime
import functools
import time
import warnings
import zoneinfo
from importlib import resources

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.errors import InputError, InputWarning
from brt.files.table import Table, distinct
from brt.transit.inputs.times import DAY, Moment, moment_parser

_UNIX_DAY, _SAS_DAY, _SHEET_DAY = (
    datetime.date(*date).toordinal() for date in ((1970, 1, 1), (1960, 1, 1), (1899, 12, 30))
)
_SECONDS = 60 * DAY
_NO_MOMENT = Moment()


def check_timezone(name: str) -> None:
    """Refuse a name that GTFS would: one that is not in the IANA time zone database."""
    if name not in _zones():
        raise InputError(f"Unknown time zone {name!r}. Give a name such as America/Bahia.")


@functools.cache
def _zones() -> set[str]:
    # The system's folder also holds files, such as localtime, that name no zone.
    listed = resources.files("tzdata").joinpath("zones").read_text(encoding="utf-8").split()
    return set(listed) - {"Factory"}


def read_dates(table: Table, name: str) -> Array:
    """Return each row's day as an ordinal, or NaN."""
    parse = moment_parser(table, name)

    def day(cell: str) -> float:
        moment = parse(cell)
        if np.isnan(moment.day) and not np.isnan(moment.minute):
            raise ValueError("is a time without a date.")
        return moment.day

    return table.convert(name, day, float, instead=np.nan)


def read_clock(
    table: Table, name: str, dates: Array, timezone: str | None, *, midnight_is_blank: bool = True
) -> tuple[Array, Array]:
    """Return each row's local day, NaN if its time has none, and minutes after that midnight.

    `dates` are the rows' service dates, which tell real dates from dummies.
    """
    day, minute, offset = _moments(table, name, dates, timezone)
    # A program that has no blank writes midnight.
    if midnight_is_blank and (minute == 0).sum() > max(0.05 * len(minute), 2):
        day, minute = (np.where(minute == 0, np.nan, values) for values in (day, minute))
    dummy = _dummy_day(day, dates)
    if dummy is not None:
        clock = np.abs(day - dummy) <= 1
        minute = np.where(clock, minute + DAY * (day - day[clock].min()), minute)
        day = np.where(clock, np.nan, day)
    zoned = ~np.isnan(offset + minute)
    if timezone is None or not zoned.any():
        if zoned.any() and not offset[zoned].any():
            message = f"{table.path} gives times in UTC. For local times, give --timezone."
            warnings.warn(message, InputWarning, stacklevel=2)
        return day, minute
    check_timezone(timezone)
    on = np.where(np.isnan(day), dates, day).clip(_UNIX_DAY, _UNIX_DAY + 80_000)
    seconds = ((on - _UNIX_DAY) * DAY + minute - offset) * 60
    utc = pd.to_datetime(seconds.round(), unit="s", utc=True)
    ahead = utc.tz_convert(zoneinfo.ZoneInfo(timezone)).tz_localize(None) - utc.tz_localize(None)
    days, local = np.divmod(minute - offset + ahead.total_seconds().to_numpy() / 60, DAY)
    return np.where(zoned, day + days, day), np.where(zoned, local, minute)


def _moments(table: Table, name: str, dates: Array, timezone: str | None) -> Array:
    """Return each row's day, minute and UTC offset, shape (3, rows)."""
    codes, cells = distinct(table.cells[name].to_numpy())
    plain = [cell.strip().replace(",", ".") if cell.isascii() else "" for cell in cells]
    numbers = pd.to_numeric(pd.Series(plain, dtype=object), errors="coerce").to_numpy(float)[codes]
    is_number = np.isfinite(numbers)
    blank = np.array([not cell for cell in plain])[codes]
    moments = np.full((3, len(table)), np.nan)
    if is_number.sum() > (~is_number & ~blank).sum() or (is_number.sum() > 0.02 * len(table)):
        valid = is_number & (numbers >= 0)
        if valid.any():
            moments[:2, valid] = _counted(table, name, numbers[valid], dates[valid], timezone)
        if valid.any() and _is_unix(numbers[valid]):
            moments[2, valid] = 0
    else:
        is_number[:] = False
    parse = moment_parser(table, name)
    numeric = {cells[code].strip() for code in np.unique(codes[is_number])}

    def timed(cell: str) -> Moment:
        moment = _NO_MOMENT if cell in numeric else parse(cell)
        if moment.minute != moment.minute and moment.day == moment.day:  # NaN, without NumPy's cost
            raise ValueError("has a date but no time of day.")
        return moment

    return np.where(is_number, moments, table.convert(name, timed, float, _NO_MOMENT).T)


def _seconds(numbers: Array) -> Array:
    """Return a count since 1960 or 1970 in seconds, be it in those, milliseconds or finer."""
    return numbers / 1000 ** round(np.log10(np.median(numbers) / 1.5e9) / 3)


def _is_unix(numbers: Array) -> bool:
    """SAS counts from 1960, which Unix time would put ten years ahead."""
    typical = np.median(numbers)
    return bool(typical > 1e8 and not _is_compact(typical)) and (
        bool(np.median(_seconds(numbers)) < time.time() + 365 * _SECONDS)
    )


def _is_compact(typical: float) -> bool:
    return 19e12 < typical < 21e12  # YYYYMMDDHHMMSS


def _counted(
    table: Table, name: str, numbers: Array, dates: Array, timezone: str | None
) -> tuple[Array, Array]:
    """Return the days and minutes of times that are bare numbers. The column shows their unit."""
    typical, top = (
        np.median(numbers[numbers > 0]) if numbers.any() else 0,
        np.quantile(numbers, 0.99),
    )
    where, no_day = f"{table.path}, column {table.headers[name]}", np.full(len(numbers), np.nan)
    if _is_compact(typical):
        stamps = pd.to_datetime((numbers // 1e6).astype(int), format="%Y%m%d", errors="coerce")
        days = (stamps - pd.Timestamp(0)).days.to_numpy(float)
        return _UNIX_DAY + days, _digits(numbers % 1e6)
    if typical > 1e8:
        if _is_unix(numbers) and timezone is None:
            raise InputError(
                f"{where} holds Unix time, which does not show the local hour. Give the line's "
                "time zone, such as --timezone America/Bahia."
            )
        days, seconds = np.divmod(_seconds(numbers), _SECONDS)
        return (_UNIX_DAY if _is_unix(numbers) else _SAS_DAY) + days, seconds / 60
    if top < 2:
        return no_day, (numbers * _SECONDS).round() / 60
    apart = np.abs(numbers + _SHEET_DAY - dates)
    in_days = np.isnan(apart).all() or (apart < 3).mean() > 0.5
    if in_days and 32_000 < typical < 80_000 and (numbers % 1 > 0).mean() > 0.5:
        return _SHEET_DAY + numbers // 1, (numbers % 1 * _SECONDS).round() / 60
    # In a count of seconds or minutes, two in five end in 60 to 99. On a clock, none does.
    values = np.unique(numbers)
    is_clock = len(values) >= 20 and (values % 100 >= 60).mean() < 0.02 and not (values % 1).any()
    if top >= 2 * DAY + 2_000 or (top >= 2 * DAY and not is_clock):
        is_clock &= (values // 100 % 100 >= 60).mean() < 0.02
        return no_day, _digits(numbers) if is_clock else numbers / 60
    if is_clock:
        return no_day, _digits(100 * numbers)
    raise InputError(
        f"{where}: numbers such as {typical:g} may be hours, minutes or seconds. Write times as "
        "06:15:00, or as seconds after midnight."
    )


def _digits(numbers: Array) -> Array:
    """Return HHMMSS in minutes."""
    return numbers // 10_000 * 60 + numbers // 100 % 100 + numbers % 100 / 60


def _dummy_day(day: Array, dates: Array) -> float | None:
    """Return the date that a database put before times that have none, if it did."""
    dated = ~np.isnan(day)
    if not dated.any():
        return None
    usual = float(np.quantile(day[dated], 0.5, method="lower"))
    if (np.abs(day[dated] - usual) <= 1).mean() < 0.95:
        return None
    elsewhere = np.abs(day - dates) > 1
    return usual if usual <= _UNIX_DAY + 1 or elsewhere.sum() > 0.2 * dated.sum() else None
