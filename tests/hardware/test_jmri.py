import subprocess

from tests.support.processes import ROOT, tool, until

CLEAR, STOP = "Clear; Lit; Unheld", "Stop; Lit; Unheld"


def test_the_worked_example_on_a_broker_of_its_own(processes, mosquitto, tmp_path):
    io = tmp_path / "io.toml"
    io.write_text((ROOT / "deploy/io/jmri.toml").read_text() + f'broker = "{mosquitto.url}"\n')
    running = processes.up("apb-spray", "--no-traffic", "--external", "AW")
    node = processes.wayside("node", "apb-spray", "AW", "--broker", running.url, "--io", io)
    where = ["-h", "127.0.0.1", "-p", str(mosquitto.port)]
    listener = processes.start(tool("mosquitto_sub"), *where, "-v", "-t", "#")

    def publish(topic, payload):
        subprocess.run(
            [tool("mosquitto_pub"), *where, "-r", "-q", "2", "-t", topic, "-m", payload], check=True
        )

    def shows(topic, payload):
        def latest():
            return dict(line.split(" ", 1) for line in listener.output.splitlines() if " " in line)

        until(
            lambda: latest().get(topic) == payload,
            lambda: f"{payload} in {latest()}\n{node.output}",
        )

    def all_well():
        publish("track/sensor/3T", "INACTIVE")
        publish("track/turnout/A1/state", "CLOSED")
        publish("layout/detectors/status", "online")
        shows("track/signalmast/3", CLEAR)

    shows("track/signalmast/4", CLEAR)
    shows("track/turnout/A1", "CLOSED")
    running.do("expect signal 3 stop, track 3T shunted, switch A1 open")
    for topic, payload in (
        ("track/sensor/3T", "ACTIVE"),
        ("track/sensor/3T", "UNKNOWN"),
        ("track/turnout/A1/state", "INCONSISTENT"),
        ("layout/detectors/status", "offline"),
    ):
        all_well()
        publish(topic, payload)
        shows("track/signalmast/3", STOP)
    all_well()
    assert listener.output.count("track/sensor/3T ") == 7  # Nothing that it heard was sent again.

    # The command is not taken for the feedback.
    running.do("switch A1 reverse", "expect switch A1 open")
    shows("track/turnout/A1", "THROWN")
    publish("track/turnout/A1/state", "THROWN")
    running.do("wait until switch A1 reverse", "switch A1 normal")
    all_well()

    mosquitto.stop()
    running.do("wait until signal 3 stop, track 3T shunted")
    mosquitto.start()
    listener = processes.start(tool("mosquitto_sub"), *where, "-v", "-t", "#")
    shows("track/signalmast/4", CLEAR)
    shows("track/signalmast/3", STOP)
    all_well()
    node.terminate()
    assert node.wait(30) == 0
    shows("track/signalmast/3", STOP)
    shows("track/signalmast/4", STOP)
    shows("track/turnout/A1", "CLOSED")
