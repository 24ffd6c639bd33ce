"""`make mutants`: makes small changes to the checkers, and requires that a test fail for each.

mutmut makes most of them, in the modules that groups.toml names. Those in by_hand.toml are of kinds
that it does not make. A mutant that no test kills must have its reason in equivalent.toml.

All this is done in copies of the source, in build/mutants.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tomllib
from collections import Counter, defaultdict
from pathlib import Path

from mutmut.mutation.data import SourceFileMutationData
from mutmut.mutation.diff_apply import get_diff_for_mutant
from mutmut.stats import status_by_exit_code
from mutmut.utils.format_utils import orig_function_and_class_names_from_key

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
COPIES = ROOT / "build" / "mutants"
CAUGHT = {"killed": "killed", "timeout": "timed out"}
COLUMNS = ("killed", "timed out", "equivalent", "unexplained")
TESTS_FAILED = 1
BY_HAND = "by-hand"


def read(name):
    return tomllib.loads((HERE / f"{name}.toml").read_text(encoding="utf-8"))


def enter_copy(name, again):
    """With `again`, mutmut's results in the last copy are kept."""
    copy = COPIES / name
    if not again:
        shutil.rmtree(copy, ignore_errors=True)
    for folder in ("wayside", "office", "tests"):
        shutil.rmtree(copy / folder, ignore_errors=True)
        shutil.copytree(ROOT / folder, copy / folder)
    shutil.copy2(ROOT / "pyproject.toml", copy)
    os.chdir(copy)


def results(group):
    for path in group["modules"]:
        data = SourceFileMutationData(path=Path(path))
        data.load()
        yield data


def run_mutmut(group):
    config = (HERE / "setup.cfg").read_text(encoding="utf-8")
    for key, paths in (("only_mutate", "modules"), ("pytest_add_cli_args_test_selection", "tests")):
        config += "\n    ".join([f"{key} =", *group[paths]]) + "\n"
    Path("setup.cfg").write_text(config, encoding="utf-8")
    for data in results(group):
        for name, code in data.exit_code_by_key.items():
            if status_by_exit_code[code] not in CAUGHT:
                data.exit_code_by_key[name] = None
        if data.exit_code_by_key:
            data.save()
    print(f"mutmut is writing its progress to {Path.cwd() / 'mutmut.log'}", file=sys.stderr)
    with open("mutmut.log", "w", encoding="utf-8") as log:
        command = [sys.executable, "-m", "mutmut", "run", "--max-children", "1"]
        if subprocess.run(command, stdout=log, stderr=log).returncode:
            sys.exit("mutmut failed; see that log")


def describe(name, path):
    """Its function, and its changed lines. Its number would change with each edit of the source."""
    function, owner = orig_function_and_class_names_from_key(name)
    lines = get_diff_for_mutant(name, path=path).splitlines()[2:]
    added, removed = (
        " ".join(" ".join(line[1:] for line in lines if line.startswith(sign)).split())
        for sign in "+-"
    )
    return ".".join(filter(None, (path.stem, owner, function))), added or f"without {removed}"


def score_mutmut(group, scores):
    """Gives what is wrong."""
    stems = tuple(f"{Path(module).stem}." for module in group["modules"])
    listed = (m for m in read("equivalent")["mutant"] if m["function"].startswith(stems))
    explained = {(mutant["function"], code) for mutant in listed for code in mutant["becomes"]}
    unused, wrong = set(explained), []
    for data in results(group):
        wrong += [] if data.exit_code_by_key else [f"no mutants of {data.path}"]
        for name, code in data.exit_code_by_key.items():
            status = status_by_exit_code[code]
            verdict = CAUGHT.get(status, "unexplained")
            if status not in CAUGHT:
                change = describe(name, data.path)
                unused.discard(change)
                if status == "survived" and change in explained:
                    verdict = "equivalent"
                else:
                    wrong.append(f"{status}: {': '.join(change)}")
            scores[f"`{data.path.relative_to('wayside')}`"][verdict] += 1
    return wrong + [f"listed, but not a survivor: {': '.join(each)}" for each in sorted(unused)]


def pytest(tests):
    command = [sys.executable, "-B", "-m", "pytest", "-qx", "--noconftest", *tests]
    return subprocess.run(command, capture_output=True).returncode


def score_by_hand(scores):
    """Gives what is wrong."""
    mutants, wrong = read("by_hand")["mutant"], []
    if pytest(sorted({mutant["test"] for mutant in mutants})):
        return ["the tests that by_hand.toml names fail with no mutant"]
    for mutant in mutants:
        path = Path(mutant["file"])
        source, killed = path.read_text(encoding="utf-8"), False
        if source.count(mutant["old"]) == 1:
            path.write_text(source.replace(mutant["old"], mutant["new"]), encoding="utf-8")
            killed = pytest([mutant["test"]]) == TESTS_FAILED
            path.write_text(source, encoding="utf-8")
            wrong += [] if killed else [f"survived: {mutant['name']}"]
        else:
            wrong.append(f"its old text is not in {path} just once: {mutant['name']}")
        scores["changes by hand"]["killed" if killed else "unexplained"] += 1
    return wrong


def main():
    groups = read("groups")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--again", action="store_true", help="only survivors and what has changed")
    parser.add_argument("only", nargs="*", help=f"of {', '.join(groups)} and {BY_HAND}")
    options = parser.parse_args()
    if unknown := set(options.only) - {*groups, BY_HAND}:
        parser.error(f"no group {min(unknown)}")
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    began, scores, wrong = os.times(), defaultdict(Counter), []
    for name in options.only or [*groups, BY_HAND]:
        enter_copy(name, options.again)
        if name == BY_HAND:
            found = score_by_hand(scores)
        else:
            run_mutmut(groups[name])
            found = score_mutmut(groups[name], scores)
        print(*found, sep="\n", end="\n" * bool(found), flush=True)
        wrong += found
    scores["all"] = sum(scores.values(), Counter())
    print(f"| Module | Mutants | {' | '.join(map(str.capitalize, COLUMNS))} |\n{'|---' * 6}|")
    for module, counts in scores.items():
        print(f"| {module} | {counts.total()} | {' | '.join(str(counts[c]) for c in COLUMNS)} |")
    *cpu_s, wall_s = (now - then for now, then in zip(os.times(), began, strict=True))
    print(f"\n{wall_s:.0f} s, with {sum(cpu_s):.0f} s of CPU")
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main())
