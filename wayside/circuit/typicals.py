"""Installs a typical: fills in its parameters, and follows `if` and `use`.

Values are put into tokens, never back into text, so a name cannot change a circuit's shape and
every token keeps the line and column at which it was written.
"""

import re
from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping
from itertools import islice

from wayside.circuit.outline import outline, terms
from wayside.circuit.tokens import (
    MAX_TOKENS,
    NO_MEMBERS,
    PARAMETER,
    CircuitStatement,
    Cursor,
    Token,
    statements,
)
from wayside.errors import InputError, Place, given_twice, suggest
from wayside.units import TIME_MS

FORMAT = 1
MAX_DEPTH = 8
MAX_WORD_CHARS = 200
INSTALLING_WORDS = 10
"""What installing a file counts for, beside its own words."""
MAX_SHOWN = 50
"""Of the members of a list that a comment names."""

_CONDITIONAL = ("if", "else", "end", "parameter")

Value = str | tuple[str, ...]
"""One word, or a list of them. An empty word is a parameter that has no value here."""
Finder = Callable[[str, Place], tuple[str, str]]
"""Gives the text and the file name of the typical with this name."""


class Installer:
    """Gathers the statements of one location."""

    def __init__(
        self, location: str, find: Finder, needs: Mapping[str, str], measuring: bool = False
    ) -> None:
        """`needs` says what the plan must have for each of its parameters to have a value.

        One that is `measuring` gathers nothing, and quickly counts `words`.
        """
        self.words = 0
        """In each file each time that it is installed, with every member of a list."""
        self._measuring = measuring
        self._needs, self._installed_at = needs, Place("")
        self.installed_by: dict[str, list[Place]] = {}
        """For each file, the places in the plan that brought it here."""
        self.statements: list[CircuitStatement] = []
        self.ignored: list[str] = []
        """A warning for each value that a later one has taken the place of."""
        self._location = location
        self._find = find
        self._tokens_read = 0

    def install(
        self,
        name: str,
        place: Place,
        plan: Mapping[str, Value],
        settings: Mapping[str, Value],
        within: tuple[str, ...] = (),
    ) -> None:
        """`plan` holds what the track plan says of this spot; `settings`, what the user gave."""
        if name in within or len(within) >= MAX_DEPTH:
            chain = " uses ".join((*within, name))
            raise InputError(f"typicals loop, or nest over {MAX_DEPTH} deep: {chain}", place)
        self._installed_at = self._installed_at if within else place
        source = self._find(name, place)
        places = self.installed_by.setdefault(source[1], [])
        if self._installed_at not in places[-1:]:
            places.append(self._installed_at)
        words, controls, words_per_member = outline(*source)
        self._tokens_read += 1 + words
        if self._tokens_read > MAX_TOKENS:
            raise self._too_large(place)
        values = {**plan, **self._parameters(name, place, controls, plan, settings)}
        self.words += INSTALLING_WORDS + words
        for key, each in words_per_member.items():
            if isinstance(members := values.get(key), tuple):
                self.words += each * len(members[1:])
        filled: dict[str, str] = {}
        for statement in self._chosen(controls if self._measuring else statements(*source), values):
            first = statement.tokens[0].keyword
            if first == "format":
                _check_format(Cursor(statement.tokens[1:] or statement.tokens))
            elif first == "use":
                cursor = Cursor(statement.tokens)
                cursor.take("use")
                used = self._word(cursor.word("the name of a typical"), values)
                given = self._settings(cursor, values)
                self.install(used.text, used.place, plan, given, (*within, name))
            else:
                tokens = statement.tokens
                if any("{" in token.text for token in tokens):
                    tokens = self._filled(tokens, values, filled)
                self._tokens_read += len(tokens) - len(statement.tokens)
                if self._tokens_read > MAX_TOKENS:
                    raise self._too_large(place)
                purpose = PARAMETER.sub(
                    lambda match: _shown(values.get(match[1].casefold(), match[0])),
                    statement.purpose,
                )
                self.statements.append(CircuitStatement(tokens, purpose))

    def declared(self, name: str, place: Place) -> set[str]:
        """The parameters that a typical takes."""
        return {
            statement.tokens[1].text.casefold()
            for statement in outline(*self._find(name, place)).controls
            if statement.tokens[0].keyword == "parameter" and len(statement.tokens) > 1
        }

    def _too_large(self, place: Place) -> InputError:
        return InputError(
            f"the circuits of location {self._location} expand past {MAX_TOKENS:,} words", place
        )

    def _parameters(
        self,
        name: str,
        place: Place,
        written: tuple[CircuitStatement, ...],
        plan: Mapping[str, Value],
        settings: Mapping[str, Value],
    ) -> dict[str, Value]:
        own: dict[str, Value] = {}
        values = dict(plan)
        for statement in written:
            cursor = Cursor(statement.tokens)
            if cursor.take("parameter"):
                key = self._new_key(cursor.word("the parameter's name"), own)
                # A default that is built on a missing value is itself missing.
                lacking = any(
                    values.get(k.casefold()) == ""
                    for t in statement.tokens
                    for k in PARAMETER.findall(t.text)
                )
                if lacking:
                    own[key] = values[key] = settings.get(key, "")
                    continue
                default = self._value(cursor, values) if cursor.take("=") else ""
                own[key] = values[key] = settings.get(key, default)
                cursor.finish("'=' and a default, or the end of the line")
        for key in settings:
            if key not in own:
                raise InputError(f"{name} has no parameter {key}{suggest(key, own)}", place)
        return own

    def _settings(self, cursor: Cursor, values: Mapping[str, Value]) -> dict[str, Value]:
        settings: dict[str, Value] = {}
        while not cursor.done:
            key = self._new_key(cursor.word("a parameter's name"), settings)
            cursor.need("=")
            settings[key] = self._value(cursor, values)
            if not cursor.done:
                cursor.need(",")
        return settings

    def _new_key(self, token: Token, earlier: Mapping[str, Value]) -> str:
        key = token.text.casefold()
        if key in earlier:
            self.ignored.append(given_twice(f"parameter {key}", token.place))
        return key

    def _value(self, cursor: Cursor, values: Mapping[str, Value]) -> Value:
        token = cursor.word("a value")
        if whole := PARAMETER.fullmatch(token.text):
            return self._look_up(whole[1], token.place, values)
        word = self._word(token, values).text
        if word[0] in "0123456789." and cursor.next.keyword in TIME_MS:
            word += cursor.word("a unit").text
        return word

    def _chosen(
        self, written: tuple[CircuitStatement, ...], values: Mapping[str, Value]
    ) -> Iterator[CircuitStatement]:
        """Those that `if` lets through, without the declarations of parameters."""
        open_ifs: list[tuple[bool, Place]] = []
        with_else: set[Place] = set()
        for statement in written:
            if statement.tokens[0].keyword not in _CONDITIONAL:
                if not open_ifs or all(holds for holds, _ in open_ifs):
                    yield statement
                continue
            cursor = Cursor(statement.tokens)
            place = cursor.next.place
            if cursor.take("if"):
                negated = cursor.take("not")
                key = cursor.word("a parameter's name")
                value = self._look_up(key.text.strip("{}"), key.place, values)
                open_ifs.append((bool(value) != negated, place))
                if len(open_ifs) > MAX_DEPTH:
                    raise InputError(f"'if' nests over {MAX_DEPTH} deep", place)
            elif cursor.take("else") or cursor.take("end"):
                if not open_ifs:
                    raise InputError(f"'{statement.tokens[0].text}' has no 'if' before it", place)
                holds, start = open_ifs.pop()
                if statement.tokens[0].keyword == "else":
                    if start in with_else:
                        raise InputError("this 'if' already has an 'else'", place)
                    with_else.add(start)
                    open_ifs.append((not holds, start))
            elif open_ifs:
                raise InputError("declare a parameter outside any 'if'", place)
            else:
                continue
            cursor.finish()
        if open_ifs:
            raise InputError("this 'if' has no 'end'", open_ifs[-1][1])

    def _filled(
        self, tokens: tuple[Token, ...], values: Mapping[str, Value], known: dict[str, str]
    ) -> tuple[Token, ...]:
        """`known` has what each word without a list has become so far, under these values."""
        for token in tokens:
            if "{" in token.text and token.text not in known:
                keys = PARAMETER.findall(token.text)
                if not all(isinstance(values.get(key.casefold()), str) for key in keys):
                    return tuple(islice(self._fill(tokens, values), 2 * MAX_TOKENS))
        for token in tokens:
            if "{" in token.text and token.text not in known:
                known[token.text] = self._word(token, values).text
        return tuple(
            [Token(known[t.text], t.place, True) if t.text in known else t for t in tokens]
        )

    def _fill(self, tokens: tuple[Token, ...], values: Mapping[str, Value]) -> Iterator[Token]:
        """A contact that names a list stands for one contact of each member, in series."""
        for is_term, term in terms(tokens):
            lists = [
                (key.casefold(), value)
                for token in (term if is_term else ())
                for key in PARAMETER.findall(token.text)
                if isinstance(value := self._look_up(key, token.place, values), tuple)
            ]
            if not lists:
                yield from (self._word(token, values) for token in term)
                continue
            key, members = lists[0]
            if not members:
                yield Token(NO_MEMBERS, term[0].place, True)
            for index, member in enumerate(members):
                if index:
                    yield Token("-", term[0].place, False)
                with_member = ChainMap[str, Value]({key: member}, values)  # type: ignore[arg-type]
                yield from (self._word(token, with_member) for token in term)

    def _word(self, token: Token, values: Mapping[str, Value]) -> Token:
        def one(match: re.Match[str]) -> str:
            value = self._look_up(match[1], token.place, values)
            if isinstance(value, tuple):
                raise InputError(f"{match[0]} is a list, and cannot stand here", token.place)
            if not value and (need := self._needs.get(match[1].casefold())):
                raise InputError(
                    f"at location {self._location}, this typical needs {need} "
                    f"({match[0]} in {token.place})",
                    self._installed_at,
                )
            if not value:
                raise InputError(
                    f"{match[0]} has no value at location {self._location}; give it one by "
                    f"'with' in the plan, or put its line between 'if {match[1]}' and 'end'",
                    token.place,
                )
            return value

        if "{" not in token.text:
            return token
        text = PARAMETER.sub(one, token.text)
        if len(text) > MAX_WORD_CHARS:
            raise InputError(f"this word expands past {MAX_WORD_CHARS} characters", token.place)
        return Token(text, token.place, token.is_word)

    def _look_up(self, key: str, place: Place, values: Mapping[str, Value]) -> Value:
        if key.casefold() not in values:
            hint = suggest(key, values, f"declare it with 'parameter {key}'")
            raise InputError(f"no parameter {key}{hint}", place)
        return values[key.casefold()]


def _shown(value: Value) -> str:
    return value if isinstance(value, str) else " and ".join(value[:MAX_SHOWN])


def _check_format(cursor: Cursor) -> None:
    version = cursor.word("the format's number")
    if version.text != str(FORMAT):
        raise InputError(
            f"this Wayside reads circuit format {FORMAT}, not {version.text}; upgrade Wayside",
            version.place,
        )
    cursor.finish()
