"""`wayside design`, as a user runs it."""

import os

from tests.support.processes import wayside
from tests.support.stand_in_designer import append, contents

PLAN = '[track]\nMain = "3 mi, switch 1, 1 mi, switch 2, 3 mi"\nPass = "from 1, to 2"\n'


def test_a_plan_is_designed_changed_and_designed_again(tmp_path):
    folders = [tmp_path / "my line", tmp_path / "twin"]
    for seed, folder in enumerate(folders):
        folder.mkdir()
        (folder / "district.toml").write_text(PLAN)
        env = os.environ | {"PYTHONHASHSEED": str(seed)}
        said = wayside("design", folder, "--signalling", "APB", env=env)
        assert "Designed layout with APB" in said
    folder, twin = folders
    assert contents(folder) == contents(twin)

    (folder / "district.toml").write_text(PLAN.replace("3 mi", "4 mi"))
    said = wayside("check", folder)
    assert "the plan has changed since it was designed" in said
    assert f"run: wayside design '{folder}'" in said

    append(folder / "signalled.toml")
    assert "signalled.toml: you have edited this file" in wayside("design", folder, code=2)
    said = wayside("design", folder, "--force")
    assert "with APB" in said and "Your signalled.toml is saved as signalled.toml.bak" in said
    assert f"wayside up '{folder}'" in said
    assert "has changed" not in wayside("check", folder)
