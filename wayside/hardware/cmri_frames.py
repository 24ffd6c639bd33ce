"""C/MRI frames, as in NMRA LCS-9.10.1: FF FF STX, address, type, escaped data, ETX."""

from dataclasses import dataclass

SYN, STX, ETX, DLE = 0xFF, 0x02, 0x03, 0x10
START = bytes((SYN, SYN, STX))
FIRST_ADDRESS = 65
MAX_DATA = 256


def frame(address: int, kind: str, data: bytes = b"") -> bytes:
    """Exactly two SYN: the ArduinoCMRI library drops a frame that has a third."""
    escaped = b"".join(bytes((DLE, b) if b in (STX, ETX, DLE) else (b,)) for b in data)
    return START + bytes((FIRST_ADDRESS + address, ord(kind))) + escaped + bytes((ETX,))


def take_frame(buffer: bytearray) -> tuple[int, str, bytes] | None:
    """Remove the first whole frame, and any noise before it. Gives its address, type and data.

    An STX within the data is taken as data, escaped or not, as ArduinoCMRI does not escape it.
    """
    while (start := buffer.find(START)) >= 0:
        data, index = bytearray(), start + len(START) + 2
        while index < len(buffer) and buffer[index] != ETX and len(data) <= MAX_DATA:
            index += buffer[index] == DLE
            data += buffer[index : index + 1]
            index += 1
        if len(data) > MAX_DATA:
            del buffer[: start + 1]
        elif index < len(buffer):
            found = buffer[start + 3] - FIRST_ADDRESS, chr(buffer[start + 4]), bytes(data)
            del buffer[: index + 1]
            return found
        else:
            return None
    del buffer[:-2]
    return None


@dataclass(frozen=True)
class NodeType:
    input_bytes: int
    output_bytes: int
    setup: bytes
    """The data of its initialise message. It asks for no delay before a reply."""


def smini() -> NodeType:
    return NodeType(3, 6, b"M\0\0\0")


def cpnode(input_bytes: int, output_bytes: int) -> NodeType:
    return NodeType(
        input_bytes, output_bytes, b"C\0\0\0\0" + bytes((input_bytes, output_bytes)) + b"\xff" * 6
    )


def susic(cards: str, card_bits: int) -> NodeType:
    """`cards` has an I or an O for each slot. They are packed four to a byte, lowest bits first."""
    sets = bytes(
        sum(
            {"I": 1, "O": 2}[card] << 2 * slot for slot, card in enumerate(cards[first : first + 4])
        )
        for first in range(0, len(cards), 4)
    )
    setup = (b"N" if card_bits == 24 else b"X") + bytes((0, 0, len(sets))) + sets
    return NodeType(cards.count("I") * card_bits // 8, cards.count("O") * card_bits // 8, setup)
