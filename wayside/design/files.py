"""Designs a district on disk: reads what the user asks for, and writes the files beside the plan.

The district file is never rewritten. Everything that can be refused is refused before the first
file is written.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path

from wayside.circuit.tokens import MAX_TOKENS, statements
from wayside.design.checksums import stamped
from wayside.design.designer import Design
from wayside.design.own_circuits import OwnCircuits, own_circuits
from wayside.design.plan_text import plan_text, toml_key
from wayside.design.writing import REPORT_FILE, FolderChanges, apply_changes, listing, plan_changes
from wayside.district import signalled
from wayside.district.bare import BarePlan, read_bare
from wayside.district.district_file import DistrictFile, read_district_file
from wayside.district.limits import MAX_DISTRICT_BYTES, TooLarge
from wayside.district.load import load_with
from wayside.district.names import ONLY_LOCATION
from wayside.district.signalled import SignalledFile, read_signalled
from wayside.district.sources import (
    DESIGN_FILE,
    DISTRICT_FILE,
    LIBRARY,
    Sources,
    design_file_name,
    library_districts,
    locate,
)
from wayside.errors import InputError, Place
from wayside.text import MAX_FILE_BYTES, MAX_NAME_BYTES, is_windows_device, spelling

USUAL_METHOD = "ctc"

_DISTRICT_LINE = re.compile(r"(?m)^district \.$")
_ESCAPED = re.compile(r'["\\\x00-\x1f\x7f]')
"""Windows can have no file with one of these stems."""


Designer = Callable[[BarePlan, str, Mapping[str, str]], Design]


@dataclass(frozen=True)
class WrittenDesign:
    bare: BarePlan
    path: Path
    """Of the district file, as the user reaches it."""
    method: str
    design: Design
    own: OwnCircuits
    changes: FolderChanges
    scripted: bool
    """Whether the district has a traffic script."""


def write_design(
    reference: str, designer: Designer, method: str | None = None, force: bool = False
) -> WrittenDesign:
    path = _district_file(reference)
    sources = Sources(path)
    file, bare = read_district_file(sources), read_bare(sources)
    _refuse_another_plans_design(path)
    last = _last_design(sources, force)
    own = own_circuits(file.document, bare.graph.plan, sources, last)
    if not force:
        _refuse_own_signalling(own)
    method = method or bare.signalling or (last.method if last else USUAL_METHOD)
    design = designer(bare, method, last.names if last else {})

    typicals = {each.name.casefold() for each in (LIBRARY / "typicals").iterdir()}
    circuits = _stems(design.circuits, ".circuit", own.files | typicals)
    texts = {f"{stem}.circuit": design.circuits[name] for name, stem in circuits.items()}
    for name, stem in _stems(design.scenarios, ".scenario", set()).items():
        texts[f"{stem}.scenario"] = _naming(path, design.scenarios[name])
    texts[REPORT_FILE] = design.report
    texts[design_file_name(path)] = "\n".join(
        _signalled_text(file, bare, method, design, circuits, own)
    )
    files = {name: stamped(name, text) for name, text in texts.items()}

    scripts = file.document.table("traffic").names("script", ".scenario")
    in_use = own.files | {f"{stem}.scenario".casefold() for stem in scripts}
    changes = plan_changes(path.parent, files, in_use, force)
    _check_sizes(path, files)
    _check_that_it_loads(path, file, files, whole=own.any_kept or "never" in file.document)
    apply_changes(path.parent, changes)
    return WrittenDesign(bare, path, method, design, own, changes, bool(scripts))


def _district_file(reference: str) -> Path:
    path = locate(reference)
    library = library_districts()
    if (name := spelling(reference, library)) and path == library[name]:
        raise InputError(
            f"{name} is in the library, which is not written to; make a copy with "
            f"'wayside new DIR --from {name}', and design that"
        )
    return path


def _refuse_another_plans_design(path: Path) -> None:
    """Two designs would write the same circuit files."""
    ours = design_file_name(path)
    for key, (other, *_) in listing(path.parent).items():
        if f".{key}".endswith(f".{DESIGN_FILE}") and key != ours.casefold():
            raise InputError(
                f"this folder holds the design of another plan; move {path.name} to a folder of "
                f"its own, or if you have only renamed the plan, rename this file to {ours}",
                Place(str(other)),
            )


def _last_design(sources: Sources, force: bool) -> SignalledFile | None:
    try:
        return read_signalled(sources)
    except InputError as error:
        if force:
            return None
        error.messages.append(
            "nothing was changed; mend that file, or add --force to design afresh and keep a .bak"
        )
        raise


def _refuse_own_signalling(own: OwnCircuits) -> None:
    if own.objections:
        error = InputError(
            "nothing was changed; take these circuits out, or add --force to leave them out of "
            "the design (their files stay as they are)"
        )
        error.messages[:0] = map(str, own.objections)
        raise error


def _stems(names: Iterable[str], suffix: str, taken: set[str]) -> dict[str, str]:
    """The stem of each one's file: its own name, with a number after it if that is taken."""
    used = {name.removesuffix(suffix) for name in taken if name.endswith(suffix)}
    stems = {}
    for name in names:
        whole = re.sub(r"[^\w-]", "-", name)
        short = whole.encode()[: MAX_NAME_BYTES - 4].decode(errors="ignore").rstrip("-")
        choices = chain([whole], (f"{short}-{number}" for number in count(2)))
        stems[name] = next(
            s for s in choices if s.casefold() not in used and not is_windows_device(s)
        )
        used.add(stems[name].casefold())
    return stems


def _naming(path: Path, scenario: str) -> str:
    """The scenario, with a `district` line that leads to this district file."""
    if path.name.casefold() == DISTRICT_FILE:
        return scenario
    if "#" in path.name or not path.name.isprintable() or path.name != path.name.strip(" '\""):
        raise InputError(
            "a scenario cannot name this file; give it a plainer name", Place(str(path))
        )
    return _DISTRICT_LINE.sub(lambda _: f"district {path.name}", scenario, count=1)


def _signalled_text(
    file: DistrictFile,
    bare: BarePlan,
    method: str,
    design: Design,
    circuits: Mapping[str, str],
    own: OwnCircuits,
) -> Iterator[str]:
    plan, scale = design.plan, bare.proportions.scale
    yield "# These tracks and locations take the place of the plan in the district file."
    yield "# To change them, change that plan and design it again.\n"
    yield f'scale = "1:{scale:.10g}"'
    if "clearance" in file.document:
        yield f'clearance = "{round(bare.proportions.clearance_m / scale, 9):.12g} m"'
    yield f"\n[design]\nformat = {signalled.FORMAT}"
    yield f'signalling = "{method}"\nplan = "{bare.digest}"'
    if own.typicals:
        yield f"typicals-left-out = {_list(own.typicals)}"
    yield f"\n{plan_text(plan, scale)}"
    owners = {part.location for part in plan.tracks.values()}
    owners |= {part.location for part in plan.switches.values()}
    # The first table is the owner of all that the plan gives to no location.
    for name in sorted(owners | circuits.keys(), key=lambda name: (name != ONLY_LOCATION, name)):
        circuit = f"circuit = {_quoted(circuits[name])}\n" if name in circuits else ""
        yield f"[location.{toml_key(name)}]\n{circuit}"
    if own.left_out:
        yield "# The district file installs these circuits, and the design does their work."
        yield "[left-out]"
        yield from (f"{toml_key(name)} = {_list(each)}" for name, each in own.left_out.items())
        yield ""
    if design.repeaters:
        yield "# These masts stand within interlockings. Their real lamps follow these relays."
        yield "[repeaters]"
        for name, (location, sticks) in design.repeaters.items():
            keys = (f"{k} = {_quoted(v)}" for k, v in {"location": location, **sticks}.items())
            yield f"{toml_key(name)} = {{ {', '.join(keys)} }}"
        yield ""
    yield "# The next design reads these, to give the same names to what has not changed."
    yield "[names]"
    yield from (f"{_quoted(key)} = {_quoted(name)}" for key, name in sorted(design.names.items()))


def _quoted(text: str) -> str:
    return '"' + _ESCAPED.sub(lambda match: f"\\u{ord(match[0]):04x}", text) + '"'


def _list(names: Iterable[str]) -> str:
    return f"[{', '.join(map(_quoted, names))}]"


def _check_sizes(path: Path, files: Mapping[str, str]) -> None:
    sizes = {name: len(text.encode()) for name, text in files.items() if name != REPORT_FILE}
    loaded = sum(size for name, size in sizes.items() if not name.endswith(".scenario"))
    if max(sizes.values()) > MAX_FILE_BYTES or loaded > MAX_DISTRICT_BYTES:
        raise TooLarge(
            f"the design is over the limit of {MAX_FILE_BYTES:,} bytes in a file, or of "
            f"{MAX_DISTRICT_BYTES:,} in all; divide the plan into several districts",
            Place(str(path)),
        )
    for name, size in sizes.items():
        # A word with its space takes more than two bytes, so most files need no counting.
        if name.endswith(".circuit") and size > 2 * MAX_TOKENS:
            try:
                statements(files[name], name)
            except InputError:
                raise TooLarge(
                    f"the circuits of {name.removesuffix('.circuit')} would be over the limit of "
                    f"{MAX_TOKENS:,} words; leave a yard there unsignalled, or divide the "
                    "interlocking with signals",
                    Place(str(path)),
                ) from None


def _check_that_it_loads(
    path: Path, file: DistrictFile, files: Mapping[str, str], whole: bool
) -> None:
    """Building the circuits is slow, and is needed only where the user's must fit in with them."""
    unwritten = {name: text for name, text in files.items() if name != design_file_name(path)}
    unwritten[DESIGN_FILE] = files[design_file_name(path)]
    try:
        if whole:
            load_with(path, unwritten)
        elif design := read_signalled(Sources(None, unwritten)):
            design.graph(file)
    except InputError as error:
        cure = "change or take out the circuit or rule of your own that does not fit it"
        error.messages.append(
            "nothing was changed, as the district would not load with its design"
            + f"; {cure}" * whole
        )
        raise
