"""Reads a district's own rules: states that must never all hold at once."""

from collections.abc import Iterator

from wayside.district.model import District, Never
from wayside.district.readings import READINGS, read_state, readings_meant
from wayside.district.tables import Table
from wayside.errors import InputError, Place, Problems
from wayside.text import one_of, plain

KEY = "never"
MAX_RULES = 500
MAX_CLAIMS = 20

_EXAMPLE = "signal 1 clear, signal 6 clear"


def read_never(document: Table, district: District) -> tuple[Never, ...]:
    written = document.texts(KEY, f'never = ["{_EXAMPLE}"]')
    if len(written) > MAX_RULES:
        raise InputError(f"never takes at most {MAX_RULES} rules", document.place(KEY))
    problems, rules = Problems(), []
    for text, place in written:
        with problems:
            rules.append(_rule(" ".join(plain(text).split()), place, district))
        if problems.enough:
            break
    problems.raise_any()
    return tuple(rules)


def _rule(text: str, place: Place, district: District) -> Never:
    if text.count(",") >= MAX_CLAIMS:
        raise InputError(f"a rule has at most {MAX_CLAIMS} claims", place)
    claims: dict[tuple[str, str], frozenset[str]] = {}
    kind = ""
    for claim in text.split(","):
        words = claim.split()
        if len(words) == 3:
            kind = one_of(words[0], READINGS, "subject", place)
        elif len(words) != 2 or not kind or words[0].lower() in READINGS:
            raise InputError(
                f"cannot read {claim.strip()[:60]!r} in this rule; give a subject, a name and a "
                f'state, with commas between claims: "{_EXAMPLE}"',
                place,
            )
        part = district.find(kind, words[-2], place)
        readings = readings_meant(read_state(kind, words[-1], place))
        claims[part] = claims.get(part, readings) & readings
        if not claims[part]:
            raise InputError(
                f"{part[1]} cannot be in two states at once, so this rule could never be broken; "
                "to forbid each state, give each a rule of its own",
                place,
            )
    return Never(text, place, tuple((*part, readings) for part, readings in claims.items()))


def refuse_misplaced_never(document: Table) -> None:
    """TOML gives a key to the table above it, however many blank lines stand between."""
    for table in _tables_in(document):
        if _looks_like_rules(table.raw(KEY)):
            raise InputError(
                "never is a top-level key, but here it belongs to the table above it; "
                "move it up beside name, before the first line in [brackets]",
                table.place(KEY),
            )


def _tables_in(table: Table) -> Iterator[Table]:
    for inner in table.inner_tables():
        yield inner
        yield from _tables_in(inner)


def _looks_like_rules(value: object) -> bool:
    """A location or a typical's parameter may be called never, too."""
    if isinstance(value, list):
        return not value or any(map(_looks_like_rules, value))
    return isinstance(value, str) and len(value.split()) > 2
