from tests.support.virtual import Railroad, library
from wayside.line.frames import decode_wire
from wayside.scenario.statements import power_up
from wayside.sim.simulation import NO_REFRESH, Simulation


def frames(seed):
    simulation, seen = Simulation(library("apb-walker"), seed, traffic=True), []
    simulation.runner.taps.append(lambda now, message: seen.append((now, message)))
    simulation.runner.run(60_000)
    return seen


def test_a_seed_repeats_a_run_byte_for_byte():
    assert frames(7) == frames(7) != frames(8)


def test_leaving_out_refreshes_changes_no_relay_and_no_time():
    def trace(refresh):
        railroad, changes = Railroad("apb-spray", refresh=refresh), []
        railroad.runner.run(20_000)
        railroad.console.listeners.append(changes.append)
        railroad.do("train T start east take A\ntrain U start west in 9T\ntrain U stop")
        railroad.runner.run(800_000)
        return sorted(changes, key=lambda change: change[:3])

    elided = trace(False)
    assert len(elided) > 200
    assert elided == trace(True)


def test_leaving_out_refreshes_changes_no_wire_of_valley_under_traffic():
    def trace(lease):
        simulation, last, changes = Simulation(library("valley"), 1, True, lease), {}, []

        def note(now, message):
            if message.topic.startswith(("line/", "rails/", "view/")):
                value = decode_wire(message.payload).value
                if last.get(message.topic) != value:
                    last[message.topic] = value
                    changes.append((now, message.topic, value))

        simulation.runner.taps.append(note)
        simulation.runner.run(600_000)
        return sorted(changes, key=lambda change: change[:2])

    elided = trace(NO_REFRESH)
    assert any(
        value.get("signal 58LA") == "approach" for *_, value in elided if type(value) is dict
    )
    assert elided == trace(None)


def test_locations_may_start_in_any_order():
    district = library("apb-spray")
    simulation = Simulation(district)
    for name in district.members:
        simulation.put(name, "kill")
    for name in ["L7", "AW", "BW", "trains", "L1", "office", "L8", "AE", "L2"]:
        simulation.put(name, "run")
        simulation.runner.run(simulation.runner.now + 1300)
    simulation.play(power_up(simulation.console, district.members))
    reports = simulation.console.reports
    assert {
        reports.reading(s.site.location, f"signal {n}") for n, s in district.plan.signals.items()
    } == {"clear"}
