import pytest

from tests.support.virtual import Railroad

SIGNALS = "123456"
ALL_CLEAR = "expect signal " + ", ".join(f"{name} clear" for name in SIGNALS)
NO_DROP = "expect never signal " + ", ".join(f"{name} stop" for name in SIGNALS)


@pytest.fixture
def walker():
    return Railroad("apb-walker", refresh=True)


@pytest.mark.parametrize("fault", ["delay C 5s", "cut C", "loss C 100%"])
def test_a_location_that_is_not_heard_in_time_reads_as_a_dead_line(walker, fault):
    walker.do(f"fault {fault}\nwait 30s")
    walker.do("expect never line 1HD plus, 1HD minus, 3HD plus")
    walker.do("expect signal 1 stop, 2 stop, 3 stop, 4 stop, 6 stop, 5 clear")
    assert "C" not in walker.runner.actor("office").reports.live
    walker.do(f"heal\n{ALL_CLEAR}")


@pytest.mark.parametrize(
    "fault",
    ["delay C 300ms", "delay trains 300ms", "delay C 100ms jitter 300ms", "repeat C 100%", "reorder C 30%"],
)  # fmt: skip
def test_a_poor_network_within_the_lease_drops_no_signal(walker, fault):
    walker.do(f"fault {fault} for 60s\n{NO_DROP}")
    walker.do(f"fault {fault}\noccupy 1T\nmove 1T 2T 3T\nexpect signal 1 approach, 3 stop, 6 stop")


def test_heavy_loss_drops_signals_now_and_then_and_heals(walker):
    changes = []
    walker.console.listeners.append(changes.append)
    walker.do(f"fault loss D 50% for 2min\n{ALL_CLEAR}")
    assert ("signal 5", "stop") in {(change.part, change.new) for change in changes}


@pytest.mark.parametrize("fault", ["broker", "cut trains", "freeze trains", "kill trains"])
def test_faults_that_stop_the_whole_district(walker, fault):
    walker.do(f"fault {fault}\nexpect signal " + ", ".join(f"{name} stop" for name in SIGNALS))
    walker.do(f"heal\n{ALL_CLEAR}")


@pytest.mark.parametrize(
    "action", ["fault kill broker for 10s", "restart C", "fault freeze D for 4s"]
)
def test_faults_that_end_by_themselves(walker, action):
    walker.do(f"{action}\n{ALL_CLEAR}")
    assert not list(walker.console.reports.faults())


@pytest.mark.parametrize("fault", ["kill", "freeze", "cut"])
def test_the_field_needs_no_office(walker, fault):
    walker.do(f"fault {fault} office\n{NO_DROP}\ntrain T start east\nwait until train T in 3T")
    walker.do("expect signal 3 stop, 6 stop")


def test_one_fault_can_be_healed_alone(walker):
    walker.do("""
        fault kill A
        fault line 5HD open
        fault delay B 300ms
        heal kill A
        expect location A up, signal 5 stop
        heal line
        expect signal 5 clear
    """)
    assert [str(fault) for _, fault in walker.console.reports.faults()] == ["delay B 0.3s"]


def test_heal_reaches_the_faults_of_a_frozen_location(walker):
    walker.do(f"fault lamp 3GE\nfault freeze C\nheal\n{ALL_CLEAR}")


def test_an_office_that_misses_a_change_does_not_keep_the_old_picture_alive(walker):
    office, mover = walker.runner.actor("office"), walker.mover
    hear, office.hear = office.hear, lambda now, message: None
    walker.do("occupy 6T")
    office.hear = hear
    walker.runner.run(walker.runner.now + 1100)
    assert office.reports.reading("B", "track 6T") == "shunted"
    assert office.reports.live.keys() >= {"A", "B", mover.name}
