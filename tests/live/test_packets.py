from hypothesis import given
from hypothesis import strategies as st

from wayside.actor.messages import Message
from wayside.live.packets import Splitter, publish_packet

PINGRESP = bytes.fromhex("d000")
AT_QOS_1 = bytes.fromhex("3206 0001 61 0007 78")
SIZES = st.sampled_from([0, 1, 120, 125, 126, 300, 16_380, 16_384, 70_000])


def test_a_packet_is_as_the_standard_has_it():
    assert publish_packet("a/b", b"hi") == bytes.fromhex("3007 0003 612f62 6869")
    assert publish_packet("a", bytes(318))[:6] == bytes.fromhex("30c102 0001 61")


def test_the_retain_flag_is_kept():
    assert Splitter().take(bytes.fromhex("3104 0001 61 78")) == [Message("a", b"x", True)]


def test_a_length_of_five_bytes_is_not_taken_for_a_message():
    packet = bytes.fromhex("30 ffffffff 01")
    assert Splitter().take(packet) == [packet]


@given(
    st.lists(
        st.sampled_from([PINGRESP, AT_QOS_1])
        | st.builds(Message, st.text(min_size=1, max_size=200), SIZES.map(lambda n: b"\x30" * n)),
        max_size=6,
    ),
    st.lists(st.integers(1, 400), max_size=30),
)
def test_packets_come_out_whole_wherever_the_stream_is_cut(packets, cuts):
    stream = b"".join(
        publish_packet(p.topic, p.payload) if isinstance(p, Message) else p for p in packets
    )
    splitter, found = Splitter(), []
    for cut in [*cuts, len(stream)]:
        found += splitter.take(stream[:cut])
        stream = stream[cut:]
    assert found == packets
