"""A gateway: the member that has one device, and serves every location that is wired to it.

It decides nothing. It passes each location's scan to that location, and takes back a demand. A
location that is silent demands nothing, so its outputs are restrictive and its points stay put.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from wayside.actor.gateway_names import gateway_name, inputs_topic, outputs_topic
from wayside.actor.member import Member
from wayside.actor.messages import Boot
from wayside.actor.reports import Report
from wayside.district.model import District
from wayside.hardware.bindings import Bindings, LayoutBindings
from wayside.hardware.exchange import Demand, Scan, SwitchOrder, demand_in, frame_limit, scan_words
from wayside.hardware.harness import Harness
from wayside.hardware.switches import tracks_over
from wayside.line.frames import following, words


class Gateway(Member):
    def __init__(
        self, district: District, device: str, boot: Boot, served: Mapping[str, Bindings]
    ) -> None:
        super().__init__(district, gateway_name(device), boot)
        self.demands = dict.fromkeys(served, Demand())
        self._device, self._served = device, served
        self._location_of = {outputs_topic(name, device): name for name in served}
        self._scans = dict.fromkeys(served, Scan({}))
        self._changes = {name: dict.fromkeys(own.inputs, 0) for name, own in served.items()}
        self._tracks = {
            switch: tracks_over(district.plan, switch)
            for own in served.values()
            for switch in own.switches
        }
        self._unsent: set[str] = set()
        self._troubles: list[str] = []
        self._fresh: int | None = None
        for topic, name in self._location_of.items():
            own = served[name]
            self.add_receiver(topic, words, frame_limit(len(own.followed) + len(own.switches)))
            self.add_feeder(inputs_topic(name, device), name, {})

    def sense(self, now: int, scans: Mapping[str, Scan], troubles: list[str]) -> bool:
        """Says whether there is news. If so, the next step sends it."""
        for name, scan in scans.items():
            if scan != (last := self._scans[name]):
                changes = self._changes[name]
                for part, reading in scan.readings.items():
                    if reading != last.readings.get(part):
                        changes[part] = following(changes[part])
                self._scans[name] = scan
                self._unsent.add(name)
        news = bool(self._unsent) or troubles != self._troubles
        if news:
            self._troubles, self._fresh = troubles, now
        return news

    def work_deadline(self) -> int | None:
        return self._fresh

    def work(self, now: int) -> None:
        for name in sorted(self._unsent):
            value = scan_words(self._scans[name], self._changes[name])
            self.feed(inputs_topic(name, self._device), value)
            self._take_demand(name)
        self._unsent.clear()
        self._fresh, self.touched = None, True

    def wires_changed(self, now: int, topics: Sequence[str]) -> None:
        for topic in topics:
            self._take_demand(self._location_of[topic])

    def _take_demand(self, name: str) -> None:
        own, heard = self._served[name], self.receivers[outputs_topic(name, self._device)].value
        demand = demand_in(heard or {}, own.followed, own.switches)
        orders = {each: self._timely(name, each, order) for each, order in demand.switches.items()}
        self.demands[name] = replace(demand, switches=orders)

    def _timely(self, location: str, switch: str, order: SwitchOrder) -> SwitchOrder:
        """An order that was given before its location heard of a train there starts nothing."""
        readings = self._scans[location].readings
        if order.track_clear and any(readings.get(t) == "shunted" for t in self._tracks[switch]):
            before = self.demands[location].switches.get(switch, SwitchOrder())
            return SwitchOrder(order.call if order.call == before.call else None, order.found)
        return order

    def describe(self, now: int, report: Report) -> None:
        report.troubles = list(self._troubles)


class GatewayHarness(Harness):
    member: Gateway
    resumes_switches = True

    def __init__(self, district: District, device: str, boot: Boot, layout: LayoutBindings) -> None:
        served, whole = layout.on(device), layout.locations.values()
        super().__init__(
            district,
            gateway_name(device),
            layout.path,
            [layout.devices[device]],
            served,
            sensed={part for bindings in whole for part in bindings.inputs},
        )
        self.member = Gateway(district, device, boot, served)

    def _demand(self, location: str) -> Demand:
        return self.member.demands[location]

    def _tell(self, now: int, scans: dict[str, Scan], troubles: list[str]) -> bool:
        return self.member.sense(now, scans, troubles)
