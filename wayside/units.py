"""Quantities as people write them: `1.5 s`, `1500ms`, `2 mi`, `40 mph`."""

import re

from wayside.errors import InputError, Place

FOOT_M = 0.3048
MILE_M = 1609.344
MPH = MILE_M / 3600


def _units(table: dict[str, float]) -> dict[str, float]:
    return {name: size for names, size in table.items() for name in names.split()}


TIME_MS = _units(
    {
        "ms msec millisecond milliseconds": 1,
        "s sec secs second seconds": 1e3,
        "min mins minute minutes": 6e4,
        "h hr hrs hour hours": 3.6e6,
    }
)
LENGTH_M = _units(
    {
        "in inch inches": FOOT_M / 12,
        "ft foot feet": FOOT_M,
        "yd yard yards": 3 * FOOT_M,
        "mi mile miles": MILE_M,
        "mm millimetre millimetres millimeter millimeters": 0.001,
        "cm centimetre centimetres centimeter centimeters": 0.01,
        "m metre metres meter meters": 1,
        "km kilometre kilometres kilometer kilometers": 1000,
    }
)
SPEED_MPS = _units({"mph mi/h": MPH, "km/h kph kmh": 1 / 3.6, "m/s": 1})
RATE_MPS2 = _units({"mph/s": MPH, "km/h/s": 1 / 3.6, "m/s2 m/s^2 m/s\u00b2": 1})
SHARE = _units({"%": 0.01})

MAX_TIME_MS = 20 * 24 * 3_600_000  # still a 32-bit integer in a frame

_QUANTITY = re.compile(
    r"([1-9]\d{0,2}(?:(?:,\d{3}){1,3}|(?: \d{3}){1,3})|\d{1,12}(?:\.\d{0,9})?|\.\d{1,9})\s*(\S*)"
)
_FEET_AND_INCHES = re.compile(r"(\d{1,4} ?(?:ft|foot|feet)) ([\d.]{1,6} ?in\w{0,4})", re.IGNORECASE)


def quantity(text: str, units: dict[str, float], example: str, place: Place | None) -> float:
    match = _QUANTITY.fullmatch(" ".join(text.split()))
    size = units.get(match[2].lower().removesuffix(".")) if match else None
    if match is None or size is None:
        advice = f"write a number and its unit, such as {example}"
        if re.match(r"\s*\d+,(\d\d?|\d{4,})(?!\d)|\s*0,\d", text):
            advice = f"the decimal mark is a point; {advice}"
        raise InputError(f"cannot read {text[:40]!r}; {advice}", place)
    return float(re.sub("[, ]", "", match[1])) * size


def time_ms(text: str, place: Place | None = None) -> int:
    value = round(quantity(text, TIME_MS, "1.5s, 200ms or 10min", place))
    if value > MAX_TIME_MS:
        raise InputError(f"{text} is over the limit of 20 days", place)
    return value


def length_m(text: str, place: Place | None = None, scale: float = 1.0) -> float:
    """In full-size metres, of a length that was measured on a model of this scale."""
    example = "800 ft, 1.5 mi or 500 m" if scale == 1 else "2 m, 45 cm or 18 in"
    both = _FEET_AND_INCHES.fullmatch(text)
    parts = both.groups() if both else (text,)
    measured_m = sum(quantity(part, LENGTH_M, example, place) for part in parts)
    return _positive(measured_m * scale, text, place)


def speed_mps(text: str, place: Place | None = None) -> float:
    speed = _positive(quantity(text, SPEED_MPS, "40 mph or 60 km/h", place), text, place)
    if not 0.2 <= speed <= 150:
        raise InputError(f"{text} is no speed for a train; use 0.5 to 300 mph", place)
    return speed


def rate_mps2(text: str, place: Place | None = None) -> float:
    rate = _positive(quantity(text, RATE_MPS2, "0.5 mph/s or 0.3 m/s2", place), text, place)
    if rate > 10:
        raise InputError(f"{text} is over the limit of 10 m/s2", place)
    return rate


def _positive(value: float, text: str, place: Place | None) -> float:
    if value < 0.01:
        raise InputError(f"{text} is too small; it must be more than zero", place)
    return value


def show_time(ms: float) -> str:
    return f"{ms / 1000:.10g}s"


def show_length(full_size_m: float, scale: float = 1.0) -> str:
    """As it is measured on a model of this scale."""
    measured_m = full_size_m / scale
    if measured_m < 1:
        return f"{measured_m * 100:.3g} cm"
    if measured_m < 999.5:
        return f"{measured_m:.3g} m"
    return f"{measured_m / 1000:,.4g} km"
