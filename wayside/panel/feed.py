"""What the panel is sent: the office's picture, less whatever that browser already has."""

from typing import Any

from wayside.drawing.layout import Layout
from wayside.office.office import Office
from wayside.office.status import overview, process_state


class Feed:
    def __init__(self, office: Office, layout: Layout) -> None:
        self._office, self._layout = office, layout
        self._sent: dict[str, object] = {}

    def update(self, now: int, broker_up: bool) -> dict[str, Any]:
        picture = self._office.picture
        members = {}
        for name in picture.district.members:
            report = picture.live.get(name)
            member = {
                "state": process_state(picture, name),
                "readings": report.readings if report else {},
                "silent": report.silent if report else [],
            }
            if self._sent.get(name) != member:
                members[name] = self._sent[name] = member
        ground = picture.ground
        return {
            "type": "state",
            "now": now,
            "broker": broker_up,
            "members": members,
            "shapes": [
                {"name": train.name, "wrecked": train.wrecked, "lines": self._layout.train(train)}
                for train in (ground.trains if ground else ())
            ],
            **overview(picture, self._office.boot.speed, self._office.troubles()),
        }
