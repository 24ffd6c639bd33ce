"""After a new import, the old design must not work the real layout."""

import pytest

from tests.support.jmri_panels import oval
from tests.support.processes import wayside
from wayside.design.designer import design
from wayside.design.files import write_design
from wayside.district.load import load_district
from wayside.errors import InputError
from wayside.hardware.stale_design import refuse_stale_design
from wayside.jmri.importer import write_files
from wayside.launch.layout import WiredLayout


def test_a_design_from_before_the_last_import_is_refused(tmp_path):
    file, folder = oval(), tmp_path / "attic"
    refuse_stale_design(first := file.designed(tmp_path))
    running = WiredLayout(folder / "io.toml", first)
    refuse_stale_design(load_district("oval"))
    file.root.find("blocks")[0].set("length", "3000")
    write_files(folder, file.imported(tmp_path).files, force=True)
    with pytest.raises(InputError, match=r"district\.toml: the plan has changed since it was"):
        refuse_stale_design(load_district(str(folder)))
    with pytest.raises(InputError, match="may not match the real switches"):
        running.read_again(load_district(str(folder)))
    free_ports = "--port", 0, "--broker-port", 0
    said = wayside("up", folder, "--io", folder / "io.toml", *free_ports, code=2)
    assert "may not match the real switches" in said
    write_design(str(folder), design, "ctc")
    refuse_stale_design(load_district(str(folder)))
