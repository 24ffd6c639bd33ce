"""What one process is to do."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from wayside.live.address import Address
from wayside.live.member import LiveMember, M
from wayside.live.private_broker import PrivateBroker

if TYPE_CHECKING:
    from wayside.hardware.remote import DeviceParts


@dataclass(frozen=True)
class PanelOptions:
    host: str
    port: int
    token: str | None = None
    scenario: tuple[str, str] | None = None
    """The name and text of a scenario that is to be open in it."""

    @property
    def url(self) -> str:
        host = "127.0.0.1" if self.host in ("0.0.0.0", "::") else self.host
        return f"http://{f'[{host}]' if ':' in host else host}:{self.port}/" + (
            f"?token={self.token}" if self.token else ""
        )


@dataclass(frozen=True)
class Job:
    name: str
    """A location's name, a gateway's, or `trains`, `office` or `broker`."""
    broker: Address
    speed: float = 1.0
    traffic: bool = True
    state_file: str | None = None
    state_lasts: bool = True
    """Whether the state file is meant to outlive this run of the district."""
    panel: PanelOptions | None = None
    io_file: str | None = None
    """For a process that opens devices: a gateway, or a location that has a file of its own."""
    real_parts: "dict[str, DeviceParts] | None" = None
    """For a location that reaches its hardware through gateways: what it has on each device."""
    program: tuple[str, ...] = ()
    """Another program to run in its place, with its arguments."""
    health_file: str | None = None
    """Touched every second for as long as it runs and has its broker."""
    quiet: bool = False
    """Whether to say nothing while the broker is away; a launcher speaks for its processes."""
    private_broker: PrivateBroker | None = None
    """If the same starter runs the broker."""

    def live(self, member: M, introduces: bool = False) -> LiveMember[M]:
        return LiveMember(
            member,
            self.broker,
            introduces=introduces,
            quiet=self.quiet,
            health_file=self.health_file,
            private_broker=self.private_broker,
        )
