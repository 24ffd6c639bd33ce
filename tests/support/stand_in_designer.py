"""A stand-in for the designer, for tests of the files round it."""

from textwrap import dedent

from wayside.design.designer import Design
from wayside.design.files import write_design

PLAN = """\
name = "creek"

[track]
Main = "1T 1 mi, signal 1 east at West, 2T 1 mi, signal 2 east at East, 3T 1 mi"
"""


def stand_in(bare, method, names):
    """It keeps the plan as it is, and holds each signal at stop."""
    plan, circuits = bare.graph.plan, {}
    for name, signal in plan.signals.items():
        text = (
            f"lamp {name}RE\nsignal {name} stop {name}RE\n# Always lit.\nB - (lamp {name}RE) - N\n"
        )
        circuits[signal.site.location] = circuits.get(signal.site.location, "") + text
    for name, switch in plan.switches.items():
        text = f"B - (switch {name} normal) - N\n" * switch.power
        circuits[switch.location] = circuits.get(switch.location, "") + text
    scenarios = {
        f"stop-{name}": f"# At stop.\ndistrict .\nexpect signal {name} stop\n"
        for name in plan.signals
    }
    return Design(
        plan=plan,
        circuits=circuits,
        scenarios=scenarios,
        report=f"# {method}\n",
        notes=[],
        names={f"signal at {each.site.x:.0f}": name for name, each in plan.signals.items()} | names,
    )


def designed(folder, plan=PLAN, file="district.toml", **options):
    (folder / file).write_text(dedent(plan), encoding="utf-8")
    return again(folder / file, **options)


def again(path, designer=stand_in, **options):
    return write_design(str(path), designer, **options)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def append(path, text="# Mine.\n"):
    path.write_text(path.read_text(encoding="utf-8") + text, encoding="utf-8")
