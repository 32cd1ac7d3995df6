"""FIT activity files, as Garmin's watches write them: intervals are in `hrv` messages, without a time."""

from pathlib import Path

import numpy as np

from dsp.errors import UnusableInputError
from warehouse.readers import limits
from warehouse.readers.heart.intervals import only_heart_rate, to_milliseconds
from warehouse.readers.heart.record import HeartFile
from warehouse.readers.heart.timeline import from_timed_intervals
from warehouse.readers.opening import check_opening


def read_fit(path: Path) -> HeartFile:
    check_opening(path, limits.MAX_DOCUMENT_BYTES)
    intervals_s, arrivals_s, damage = _decode(path)
    if damage and not intervals_s:
        raise UnusableInputError(f"{path.name} is not a readable FIT file ({damage}).")
    if not intervals_s:
        raise only_heart_rate(path.name, "holds at most an averaged heart rate, and no beat intervals")
    rr_ms = to_milliseconds(
        np.array(intervals_s), path.name, lambda row: f"{path.name}, interval {row + 1}", "s"
    )
    beats = from_timed_intervals(rr_ms, np.array(arrivals_s), path.name, from_start=False)
    return HeartFile(
        beats,
        notes=[f"The file is cut short ({damage}); its beats up to there are used."] if damage else [],
    )


def _decode(path: Path) -> tuple[list[float], list[float], str | None]:
    """Only an interval that directly follows a record is stamped: records can be many seconds apart."""
    import fitdecode

    intervals_s: list[float] = []
    arrivals_s: list[float] = []
    stamp_s = np.nan
    try:
        with fitdecode.FitReader(
            path,
            processor=None,
            check_crc=fitdecode.CrcCheck.RAISE,
            error_handling=fitdecode.ErrorHandling.IGNORE,
        ) as reader:
            for frame in reader:
                if frame.frame_type != fitdecode.FIT_FRAME_DATA:
                    continue
                if frame.name == "record":
                    stamp_s = float(frame.get_value("timestamp", fallback=None) or np.nan)
                elif frame.name == "hrv":
                    for value in np.atleast_1d(np.array(frame.get_value("time", fallback=None), float)):
                        if value > 0:
                            intervals_s.append(float(value))
                            arrivals_s.append(stamp_s)
                            stamp_s = np.nan
    except OSError as error:
        raise limits.unreadable(path, error) from error
    except fitdecode.FitEOFError:
        return intervals_s, arrivals_s, "it ends within a message"
    except Exception as error:  # Damaged definitions make the decoder fail in ways that it does not declare.
        return [], [], str(error) or type(error).__name__
    return intervals_s, arrivals_s, None
