import stat

import yaml

from tests.support.processes import ROOT, wayside
from tests.support.virtual import altered
from wayside.compose.services import Options, compose_file


def test_deploy_is_what_the_generator_writes(tmp_path):
    wayside("compose", "valley", "--out", tmp_path / "deploy", "--source", "..")
    written = [path for path in (tmp_path / "deploy").rglob("*") if path.is_file()]
    assert len(written) == 2
    for path in written:
        stale = "run: wayside compose valley --out deploy --source .. --force"
        assert (ROOT / path.relative_to(tmp_path)).read_text() == path.read_text(), stale


def test_names_that_compose_cannot_take_get_services_of_their_own():
    names = ('"A"', '"Mühle"', '"C"', '"Muhle"', '"D"', '"東京"', '"B"', '"no"')
    edits = [
        part
        for old, new in zip(names[::2], names[1::2], strict=True)
        for part in ("district.toml", old, new)
    ]
    services = yaml.safe_load(
        compose_file(altered("apb-walker", *edits), Options(external=["office"]))
    )["services"]
    assert list(services) == ["broker", "muhle", "muhle-2", "location", "no", "trains"]
    assert services["location"]["command"] == ["node", "/district", "東京", "--keep"]


def test_lan_secrets_are_private_ignored_by_git_and_kept_on_a_second_run(tmp_path):
    folder = tmp_path / "p"
    wayside("compose", "apb-walker", "--lan", "--out", folder)
    secrets = (folder / ".env").read_text()
    values = [line.split("=")[1] for line in secrets.split() if "=" in line]
    assert len(set(values)) == 9
    assert stat.S_IMODE((folder / ".env").stat().st_mode) == 0o600
    assert (folder / ".gitignore").read_text().split() == [".env", "mosquitto/passwords"]
    for name in ("compose.yaml", "mosquitto/passwords", "mosquitto/acl"):
        assert not any(value in (folder / name).read_text() for value in values)
    assert "is not empty" in wayside("compose", "apb-walker", "--lan", "--out", folder, code=2)
    wayside("compose", "apb-walker", "--lan", "--out", folder, "--force")
    assert (folder / ".env").read_text() == secrets
