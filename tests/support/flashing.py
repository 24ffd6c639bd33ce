"""A mast of two heads with a checked interrupter. Each lever calls for one aspect."""

from tests.support.plans import written

MAST = """
lever A  # advance approach
lever D  # diverging clear
lever R  # restricting
relay FL interrupter
relay FF slow-release 0.7s
relay FB slow-release 0.7s
relay CHECK
relay EKR slow-release 0.7s
lamp AY yellow
lamp AR red
lamp BG green
lamp BR red
heads 2 AY AR, BG BR
signal 2 stop AR BR, stop AR, approach AY BR, advance-approach flashing AY BR,
  diverging-clear AR BG, restricting flashing AR BR
B - [ lever A reverse | lever R reverse ] - 1TR - (FL) - N
B - FL - (FF) - N
B - /FL - (FB) - N
B - FF - FB - (CHECK) - N
B - lever A reverse - 1TR - [ /CHECK | FL ] - (EKR) - (lamp AY) - N
B - [ lever A normal | /1TR ] - [ lever R normal | /CHECK | FL ] - (lamp AR) - N
B - lever D reverse - 1TR - (lamp BG) - N
B - [ lever D normal | /1TR ] - (lamp BR) - N
"""


def flashing_district():
    plan = """
        name = "own"
        [[road]]
        one-way = "east"
        plan = [{ location = "A", east = "2" }, { track = "1T", length = "3000 ft" }]
        [location.A]
        circuit = "mast"
    """
    return written(plan, mast=MAST)
