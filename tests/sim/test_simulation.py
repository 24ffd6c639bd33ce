from tests.support.virtual import Railroad, library
from wayside.scenario.statements import power_up
from wayside.sim.simulation import Simulation


def frames(seed):
    simulation, seen = Simulation(library("apb-walker"), seed, traffic=True), []
    simulation.driver.taps.append(lambda now, message: seen.append((now, message)))
    simulation.driver.run(60_000)
    return seen


def test_a_seed_repeats_a_run_byte_for_byte():
    assert frames(7) == frames(7) != frames(8)


def test_leaving_out_refreshes_changes_no_relay_and_no_time():
    def trace(refresh):
        railroad, changes = Railroad("apb-spray", refresh=refresh), []
        railroad.driver.run(20_000)
        railroad.console.listeners.append(changes.append)
        railroad.do("train T start east take A\ntrain U start west in 9T\ntrain U stop")
        railroad.driver.run(800_000)
        return sorted(changes, key=lambda change: change[:3])

    elided = trace(False)
    assert len(elided) > 200
    assert elided == trace(True)


def test_locations_may_start_in_any_order():
    district = library("apb-spray")
    simulation = Simulation(district)
    for name in district.members:
        simulation.put(name, "kill")
    for name in ["L7", "AW", "BW", "trains", "L1", "office", "L8", "AE", "L2"]:
        simulation.put(name, "run")
        simulation.driver.run(simulation.driver.now + 1300)
    simulation.play(power_up(simulation.console, district.members))
    picture = simulation.console.picture
    assert {
        picture.reading(s.stand.location, f"signal {n}") for n, s in district.plan.signals.items()
    } == {"clear"}
