"""How `wayside up` is to run a district, and the processes that this makes."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING

from wayside.district.model import BROKER, District
from wayside.launch.jobs import Job, PanelOptions
from wayside.live.address import Address

if TYPE_CHECKING:
    from wayside.launch.layout import WiredLayout


@dataclass(frozen=True)
class Setup:
    broker: Address | None = None
    """Without one, the embedded broker is started, on `broker_port`."""
    broker_port: int = 0
    speed: float = 1.0
    traffic: bool = False
    panel: PanelOptions | None = None
    external: Collection[str] = ()
    """Members that somebody else runs."""
    layout: "WiredLayout | None" = None

    def jobs(self, district: District, address: Address) -> list[Job]:
        gateways = self.layout.gateways if self.layout else []
        names = [name for name in (*district.members, *gateways) if name not in self.external]
        jobs = [
            Job(
                n,
                address,
                self.speed,
                self.traffic,
                state_lasts=False,
                panel=self.panel,
                quiet=True,
            )
            for n in (names if self.broker else [BROKER, *names])
        ]
        return [self.layout.wired(job) for job in jobs] if self.layout else jobs
