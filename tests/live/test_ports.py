import socket
import sys

import pytest

from wayside.live.address import free_port


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux can hold a port for a server.")
def test_a_port_that_was_picked_is_kept_for_its_server():
    port = free_port("127.0.0.1", 0, "panel", "")
    with socket.socket() as other, pytest.raises(OSError, match="in use"):
        other.bind(("127.0.0.1", port))
    with socket.create_server(("127.0.0.1", port)), socket.create_connection(("127.0.0.1", port)):
        pass
