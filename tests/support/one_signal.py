"""One-way districts, whose signal 1 shows clear while relay 1HR is up."""

from wayside.district.load import load_bundle

SIGNAL = """
lamp 1RE red
lamp 1GE green
signal 1 stop 1RE, clear 1GE
B - [ 1HR - (lamp 1GE) | /1HR - (lamp 1RE) ] - N
"""
BLOCK = '{ location = "A", east = "1" }, { track = "1T", length = "3000 ft" }'
PLANT = """
{ track = "AT", length = "3000 ft" }, { location = "A", east = "1" },
{ track = "1T", length = "200 ft" }, { switch = "5", power = true }, { track = "1T", length = "2000 ft" }
"""
SPUR = '[[siding]]\nname = "S"\nwest = "5"\nlength = "900 ft"\n'
SOUND = "relay 1HR\nB - 1TR - (1HR) - N\n"
APPROACHED = '{ track = "AT", length = "3000 ft" }, ' + BLOCK
CALL_ON = APPROACHED.replace('east = "1"', 'east = ["1", "1A"]')
LOWER_HEAD = """lever 1\nrelay CR\nlamp 1AR red\nlamp 1AL lunar\nsignal 1A stop 1AR, restricting 1AL
B - [ CR - (lamp 1AL) | /CR - (lamp 1AR) ] - N
"""
BY_LEVER = LOWER_HEAD + "relay 1HR\nlever 2\nB - lever 2 reverse - 1TR - /CR - (1HR) - N\n"
"""Signal 1 follows lever 2, and the call-on under it follows relay CR, which has yet to be fed."""


def district(plan, circuit, tables="", road="", top="", **others):
    toml = f'name = "own"\n{top}\n[[road]]\none-way = "east"\n{road}\nplan = [{plan}]\n{tables}\n'
    circuits = {"A": circuit + SIGNAL, **others}
    toml += "".join(f'[location.{name}]\ncircuit = "{name}"\n' for name in circuits)
    return load_bundle({"district.toml": toml} | {f"{n}.circuit": c for n, c in circuits.items()})
