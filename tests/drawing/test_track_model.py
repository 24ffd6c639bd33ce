import pytest

from tests.drawing.shapes import NAMES, random_district, shape
from tests.support.virtual import library
from wayside.drawing.track.geometry import length
from wayside.drawing.track_model import TrackModel
from wayside.track.routes import routes_from


def parts(model, kind):
    return {each.get("data-part") for each in model.drawing.iterfind(f".//*[@class='{kind}']")}


def test_a_model_has_its_plant_and_a_stub_of_each_track_that_leads_there():
    model = TrackModel(library("valley"), "Elm-E")
    assert parts(model, "track") == {"track 58MT", "track 58ST", "track 57T", "track 58BT"}
    assert parts(model, "switch") == {"switch 57"}
    assert parts(model, "repeater") == {"signal 58RA", "signal 58RB", "signal 58LA"}
    assert len(model.drawing.findall(".//*[@class='occupancy']")) == 4


@pytest.mark.parametrize("name", ["valley", "oval", "double-track", "junction"])
def test_every_route_is_drawn_on_its_model_with_east_on_the_right(name):
    district = library(name)
    plants = [location for location, circuits in district.locations.items() if circuits.codes]
    models = {location: TrackModel(district, location) for location in plants}
    for mast in (m for m in district.graph.masts if m.location in models and not m.permissive):
        ends = set()
        for route in (routes := list(routes_from(mast))):
            (line,) = models[mast.location].along([link.to for link in route.links])
            assert length(line) > 40
            # The leg of the wye joins its main track heading the other way.
            assert ((line[-1][0] - line[0][0]) * mast.way > 0) == (mast.name != "10L")
            ends.add(tuple(line))
        assert len(ends) == len(routes)


def test_a_model_of_any_shape_of_track_has_every_switch_of_its_location():
    for district in [*map(shape, NAMES), *map(random_district, range(20))]:
        switches = district.plan.switches.values()
        for location in district.plan.switch_owners:
            own = {f"switch {each.name}" for each in switches if each.location == location}
            assert parts(TrackModel(district, location), "switch") >= own, district.name
