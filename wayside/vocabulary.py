"""What words for states mean, so that a suggestion never points to the opposite meaning.

Spelling is no guide to these: `red` is spelt most like `proceed`, and `unlit` like `lit`.
"""

from collections.abc import Collection

_NEGATIONS = ("un", "non", "not", "no", "dis", "de", "in", "im", "ab")

_VOCABULARIES: tuple[dict[str, str], ...] = (
    {
        "stop": "red danger halt stopped",
        "restricting": "lunar restricted call-on",
        "approach": "yellow amber caution",
        "clear": "green",
    },
    {
        "advance-approach": "flashing-yellow advanced-approach",
        "approach-diverging": "double-yellow yellow-over-yellow approach-medium",
        "diverging-clear": "red-over-green medium-clear",
        "diverging-approach": "red-over-yellow medium-approach",
    },
    {"flashing": "blinking pulsing"},
    {"proceed": "go", "dark": "unlit out black extinguished"},
    {"clear": "unoccupied vacant vacated free empty unshunted", "shunted": "occupied busy blocked"},
    {
        "up": "on high picked picked-up energised energized",
        "down": "off low dropped released de-energised de-energized deenergised deenergized",
    },
    {"up": "alive running live", "silent": "down dead killed stopped"},
    {"lit": "on light lighted bright", "dark": "off out unlit extinguished"},
    {"plus": "+ positive", "minus": "- negative", "dead": "off de-energised de-energized"},
    {"normal": "closed straight main", "reverse": "thrown diverging reversed siding"},
    {"left": "", "right": ""},
    {"on": "yes true start enable enabled", "off": "no false stop disable disabled"},
    {"east": "eastward eastbound", "west": "westward westbound"},
    {"open": "broken cut", "bridged": "closed shorted welded"},
    {"made": "closed", "insulated": "open", "lifted": ""},
    {"moving": "running rolling", "stopped": "standing still halted", "gone": "", "wrecked": ""},
    {"start": "go run move resume release", "stop": "halt hold brake", "reverse": "", "remove": ""},
    {"open": "broken cut", "reversed": "", "crossed": ""},
    {"red": "", "yellow": "amber", "green": ""},
    {"occupy": "shunt", "vacate": "unoccupy unshunt clear free"},
    {"fault": "break fail", "heal": "fix repair mend unfault"},
    {"slow-pick-up": "", "slow-release": ""},
    {"rise": "", "fall": "drop"},
    {"east": "", "west": "", "at": ""},
    {"input": "", "output": ""},
)
"""Each is a set of words that stand against each other, with other words for the same things. It
applies wherever all of its words are among the choices."""


def meant_by(word: str, choices: Collection[str]) -> str | None:
    """The choice for which this is another word. All are in lower case."""
    return next((choice for choice, others in _senses(choices) if word in others.split()), None)


def safe_guesses(word: str, choices: Collection[str]) -> list[str]:
    """The choices that may be offered for being spelt like this word.

    A word that has an opposite is offered only for a slip of the keys that fits no other such word.
    """
    senses = {choice for choice, _ in _senses(choices)}
    slips = [choice for choice in senses if _is_slip(word, choice)]
    # A word and its compounds, as `approach` and `approach-diverging` are, do not stand opposed.
    stem = min(slips, key=len, default="")
    barred = senses.difference(slips if all(each.startswith(stem) for each in slips) else ())
    return [each for each in choices if each not in barred and not negated(word, each)]


def negated(one: str, other: str) -> bool:
    """Whether either word is the other with `un`, `no-` or the like in front, and any ending."""
    return any(
        longer.startswith(prefix) and longer[len(prefix) :].lstrip("-_").startswith(shorter[:5])
        for longer, shorter in ((one, other), (other, one))
        if longer.startswith(_NEGATIONS) and longer[:2] != shorter[:2]
        for prefix in _NEGATIONS
    )


def _senses(choices: Collection[str]) -> list[tuple[str, str]]:
    applying = (each for each in _VOCABULARIES if all(word in choices for word in each))
    return [sense for vocabulary in applying for sense in vocabulary.items()]


def _is_slip(word: str, choice: str) -> bool:
    """Whether it is the choice cut short or run on, or with one letter wrong or two swapped."""
    if word.startswith(choice) or choice.startswith(word):
        return True
    at = next(index for index, letter in enumerate(word) if letter != choice[index])
    typed, right = word[at:], choice[at:]
    swapped = typed[1::-1] + typed[2:]
    return right in (typed[1:], swapped) or right[1:] in (typed, typed[1:])
