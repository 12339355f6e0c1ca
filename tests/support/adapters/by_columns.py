"""The `by-columns` protocol, written from its description alone."""

import struct

MAZE_UPDATE, PACMAN_UPDATE, GHOST_UPDATE, PACMAN_DIED, EAT, STATUS_UPDATE = range(6)

# These include the 4-byte header.
TCP_LENGTHS = {MAZE_UPDATE: 330, PACMAN_DIED: 8, EAT: 7, STATUS_UPDATE: 5}
UDP_LENGTHS = {PACMAN_UPDATE: 16, GHOST_UPDATE: 36}

SQUARES = 28 * 31
SEQ_LIMIT = 1 << 29


def header(msg_type, fields):
    return struct.pack("!I", (msg_type << 29) + fields["seq"])


def encode(name: str, fields: dict) -> bytes:
    if name == "MAZE_UPDATE":
        # Three-bit squares cross byte boundaries, so collect them in one big number.
        value = 0
        for square in fields["maze"]:
            value = (value << 3) + int(square)
        return header(MAZE_UPDATE, fields) + (value << 4).to_bytes(326, "big")

    if name == "PACMAN_UPDATE":
        value = (fields["x"] << 22) + (fields["y"] << 12) + (fields["direction"] << 10) + (fields["away"] << 9)
        return header(PACMAN_UPDATE, fields) + struct.pack("!IfI", value, fields["speed"], fields["score"])

    if name == "GHOST_UPDATE":
        message = header(GHOST_UPDATE, fields)
        for ghost in fields["ghosts"]:
            value = (ghost["x"] << 22) + (ghost["y"] << 12) + (ghost["direction"] << 10) + (ghost["ghost_mode"] << 7)
            message += struct.pack("!If", value, ghost["speed"])
        return message

    if name == "PACMAN_DIED":
        value = (fields["x"] << 22) + (fields["y"] << 12) + (fields["away"] << 11)
        value += (fields["ghost"] << 9) + (fields["lives"] << 6)
        return header(PACMAN_DIED, fields) + struct.pack("!I", value)

    if name == "EAT":
        value = (fields["x"] << 14) + (fields["y"] << 4) + (fields["away"] << 3) + fields["food"]
        return header(EAT, fields) + value.to_bytes(3, "big")

    if name == "STATUS_UPDATE":
        return header(STATUS_UPDATE, fields) + bytes([fields["mode"] << 5])

    raise ValueError(f"cannot encode {name}")


def decode(message):
    msg_type = message[0] >> 5
    fields = {"seq": int.from_bytes(message[:4], "big") % SEQ_LIMIT}
    body = message[4:]

    if msg_type == MAZE_UPDATE:
        value = int.from_bytes(body, "big") >> 4
        squares = []
        for _ in range(SQUARES):
            squares.append(str(value & 0x07))
            value >>= 3
        fields["maze"] = "".join(reversed(squares))
        return "MAZE_UPDATE", fields

    if msg_type == PACMAN_UPDATE:
        value, speed, score = struct.unpack("!IfI", body)
        fields["x"] = value >> 22
        fields["y"] = (value >> 12) & 0x3ff
        fields["direction"] = (value >> 10) & 0x03
        fields["away"] = (value >> 9) & 0x01
        fields["speed"] = speed
        fields["score"] = score
        return "PACMAN_UPDATE", fields

    if msg_type == GHOST_UPDATE:
        fields["ghosts"] = []
        for value, speed in struct.iter_unpack("!If", body):
            fields["ghosts"].append({
                "x": value >> 22,
                "y": (value >> 12) & 0x3ff,
                "direction": (value >> 10) & 0x03,
                "ghost_mode": (value >> 7) & 0x07,
                "speed": speed,
            })
        return "GHOST_UPDATE", fields

    value = int.from_bytes(body, "big")

    if msg_type == PACMAN_DIED:
        fields["x"] = value >> 22
        fields["y"] = (value >> 12) & 0x3ff
        fields["away"] = (value >> 11) & 0x01
        fields["ghost"] = (value >> 9) & 0x03
        fields["lives"] = (value >> 6) & 0x07
        return "PACMAN_DIED", fields

    if msg_type == EAT:
        fields["x"] = value >> 14
        fields["y"] = (value >> 4) & 0x3ff
        fields["away"] = (value >> 3) & 0x01
        fields["food"] = value & 0x07
        return "EAT", fields

    fields["mode"] = value >> 5
    return "STATUS_UPDATE", fields


def split(data, lengths):
    """Return the whole messages at the start of data, and the bytes that are left over."""
    messages = []
    while data:
        length = lengths.get(data[0] >> 5)
        if length is None:
            # An unknown type has no known length, so what follows it is lost too.
            return messages, b""
        if len(data) < length:
            break
        messages.append(decode(data[:length]))
        data = data[length:]
    return messages, data


class Receiver:
    def __init__(self):
        self.leftover = b""
        self.last_udp_seq = None

    def on_tcp(self, data: bytes) -> list[tuple[str, dict]]:
        # The counter is shared, but a datagram can overtake TCP, so a low number here is not stale.
        messages, self.leftover = split(self.leftover + data, TCP_LENGTHS)
        return messages

    def on_udp(self, data: bytes) -> list[tuple[str, dict]]:
        messages, _ = split(data, UDP_LENGTHS)
        fresh = []
        for name, fields in messages:
            # The remainder keeps the comparison right when the counter wraps.
            if self.last_udp_seq is None or 0 < (fields["seq"] - self.last_udp_seq) % SEQ_LIMIT < SEQ_LIMIT // 2:
                self.last_udp_seq = fields["seq"]
                fresh.append((name, fields))
        return fresh
