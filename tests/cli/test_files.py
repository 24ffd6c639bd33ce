from tests.support.processes import wayside


def test_new_gives_a_district_whose_circuits_can_be_changed(tmp_path):
    folder = tmp_path / "my line"
    wayside("new", folder, "--from", "apb-walker")
    assert "my-line: ok (4 locations, 6 signals" in wayside("check", folder)
    assert " 0 failed" in wayside("test", folder)

    circuit = folder / "walker.circuit"
    circuit.write_text(circuit.read_text().replace("release = 1s", "release = 0.1s"))
    assert "expected relay 3SR up, found down" in wayside(
        "test", folder / "apb-walker.scenario", code=1
    )
    assert "is not empty" in wayside("new", folder, code=2)
    assert "0.1s" in circuit.read_text()


def test_check_names_a_buzzer_that_a_train_sets_off_and_allows_a_flasher(tmp_path):
    wayside("new", tmp_path / "d")
    with (tmp_path / "d/district.toml").open("a") as file:
        file.write('[location.C]\ncircuit = "bell"\n')
    bell = tmp_path / "d/bell.circuit"
    bell.write_text("relay XR\nB - /3TR - /XR - (XR) - N\n")
    said = wayside("check", tmp_path / "d", code=2)
    assert "bell.circuit:2:18: this circuit buzzes and never comes to rest: relay XR at C" in said
    assert "(after occupy 3T)" in said
    bell.write_text("relay XR flasher 0.5s\nB - /3TR - /XR - (XR) - N\n")
    assert "ok" in wayside("check", tmp_path / "d")


def test_list_and_unknown_names(tmp_path):
    assert "apb-spray" in wayside("list")
    assert "did you mean valley?" in wayside("check", "valey", code=2)
    assert "cannot read it: No such file" in wayside("test", tmp_path / "none.scenario", code=2)


def test_vcd_holds_the_sticks_pick_up(tmp_path):
    scenario, dump = tmp_path / "s.scenario", tmp_path / "s.vcd"
    scenario.write_text("district apb-walker\noccupy 3T\n")
    wayside("test", scenario, "--vcd", dump)
    lines = dump.read_text().split("\n")
    code = next(line.split()[3] for line in lines if " relay_3SR " in line)
    assert [line[0] for line in lines if line[1:] == code] == ["x", "0", "z", "1"]


def test_new_says_that_a_historic_scheme_keeps_its_weaknesses(tmp_path):
    said = wayside("new", "my line", cwd=tmp_path)
    assert "apb-walker is a historic scheme, and the copy keeps its historic weaknesses" in said
    assert "wayside verify 'my line' --faults" in said
    assert "weaknesses." not in wayside("new", tmp_path / "modern", "--from", "valley")


def test_an_output_whose_name_promises_another_format_is_refused(tmp_path):
    said = wayside("draw", "apb-walker", "-o", tmp_path / "x.PNG", code=2)
    assert "x.PNG: this would be SVG, which is not what a .png file holds; name it x.svg" in said
    assert "name it x.vcd" in wayside("test", "apb-walker", "--vcd", tmp_path / "x.csv", code=2)
    assert list(tmp_path.iterdir()) == []
    wayside("draw", "apb-walker", "-o", tmp_path / "plan.v2")
    assert "<svg" in (tmp_path / "plan.v2").read_text(encoding="utf-8")
