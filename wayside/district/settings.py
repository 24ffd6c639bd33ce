"""Reads `with`: the values that a plan gives to a typical's parameters."""

import re

from wayside.circuit.typicals import Value
from wayside.district.tables import Table
from wayside.errors import Place
from wayside.text import checked_name, is_name, plain
from wayside.units import TIME_MS, time_ms


def read_settings(table: Table) -> dict[str, Value]:
    if "with" not in table:
        return {}
    given = table.table("with")
    settings: dict[str, Value] = {}
    for key, value in given.data.items():
        if isinstance(value, list):
            settings[key.casefold()] = given.names(key)
        elif isinstance(value, bool):
            settings[key.casefold()] = "yes" if value else ""
        else:
            text = value if isinstance(value, str) else given.name(key)
            settings[key.casefold()] = setting_value(text, given.place(key))
    return settings


def setting_value(text: str, place: Place) -> str:
    """A quantity or a name, as one word."""
    word = " ".join(plain(text).split())
    if re.fullmatch(r"[\d.]{1,12} ?[a-zA-Z]{1,7}", word):
        return word.replace(" ", "")
    if not is_name(word) and _is_time(word):
        return f"{time_ms(word, place)}ms"
    return checked_name(plain(text).strip(), place)


def _is_time(text: str) -> bool:
    return text[:1].isdigit() and text.lstrip("0123456789., ").rstrip(".").lower() in TIME_MS
