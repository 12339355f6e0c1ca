"""The `udp` protocol, written from its spec alone."""

# For each type: its name, its size in bytes, and the bits in its sequence number.
TYPES = {
    0: ("ACKNOWLEDGEMENT", 3, 16),
    1: ("MAZE_SETUP", 5, 10),
    2: ("SYNC", 11, 12),
    3: ("PACMAN_UPDATE", 6, 28),
    4: ("PACMAN_ARRIVED", 2, 12),
    5: ("PACMAN_LEFT", 2, 12),
    6: ("PACMAN_DIED", 1, 3),
    7: ("PACMAN_GO_HOME", 2, 12),
    8: ("GHOST_UPDATE", 6, 28),
    9: ("EAT", 6, 28),
    10: ("FOREIGN_PACMAN_ATE_GHOST", 2, 10),
    11: ("SCORE_UPDATE", 7, 28),
    12: ("LIVES_UPDATE", 1, 3),
    13: ("STATUS_UPDATE", 2, 9),
}

LARGEST = {"acked_type": 13, "object": 9, "row": 30, "column": 27, "x": 27, "y": 30, "eaten": 4, "mode": 5}


def encode(name: str, fields: dict) -> bytes:
    seq = fields["seq"]
    if name == "ACKNOWLEDGEMENT":
        # Some messages have 28-bit numbers, and only the low 16 bits fit here.
        n = fields["acked_type"] << 16 | seq & 0xFFFF
        return n.to_bytes(3, "big")
    elif name == "MAZE_SETUP":
        # The spec says three bytes, but its fields add up to five.
        n = 1 << 36 | fields["object"] << 32 | fields["row"] << 21 | fields["column"] << 16 | seq << 6
        return n.to_bytes(5, "big")
    elif name == "SYNC":
        n = 2 << 84 | seq << 72 | fields["timestamp"] << 8 | fields["delay"] << 5
        return n.to_bytes(11, "big")
    elif name == "PACMAN_UPDATE":
        n = 3 << 44 | seq << 16 | fields["x"] << 11 | fields["y"] << 6 | fields["heading"] << 4 | fields["away"] << 3
        return n.to_bytes(6, "big")
    elif name == "PACMAN_ARRIVED":
        return (4 << 12 | seq).to_bytes(2, "big")
    elif name == "PACMAN_LEFT":
        return (5 << 12 | seq).to_bytes(2, "big")
    elif name == "PACMAN_DIED":
        return bytes([6 << 4 | seq << 1])
    elif name == "PACMAN_GO_HOME":
        return (7 << 12 | seq).to_bytes(2, "big")
    elif name == "GHOST_UPDATE":
        n = 8 << 44 | seq << 16 | fields["ghost"] << 14 | fields["x"] << 9 | fields["y"] << 4 | fields["heading"] << 2
        return n.to_bytes(6, "big")
    elif name == "EAT":
        n = 9 << 44 | seq << 16 | fields["eaten"] << 13 | fields["x"] << 8 | fields["y"] << 3
        return n.to_bytes(6, "big")
    elif name == "FOREIGN_PACMAN_ATE_GHOST":
        return (10 << 12 | fields["ghost"] << 10 | seq).to_bytes(2, "big")
    elif name == "SCORE_UPDATE":
        return (11 << 52 | seq << 24 | fields["score"]).to_bytes(7, "big")
    elif name == "LIVES_UPDATE":
        return bytes([12 << 4 | seq << 1])
    elif name == "STATUS_UPDATE":
        return (13 << 12 | fields["mode"] << 9 | seq).to_bytes(2, "big")
    else:
        raise ValueError(f"unknown message {name}")


def read_fields(name, message):
    n = int.from_bytes(message, "big")
    if name == "ACKNOWLEDGEMENT":
        return {"acked_type": n >> 16 & 0xF, "seq": n & 0xFFFF}
    elif name == "MAZE_SETUP":
        return {"object": n >> 32 & 0xF, "row": n >> 21 & 0x1F, "column": n >> 16 & 0x1F, "seq": n >> 6 & 0x3FF}
    elif name == "SYNC":
        return {"seq": n >> 72 & 0xFFF, "timestamp": n >> 8 & 0xFFFFFFFFFFFFFFFF, "delay": n >> 5 & 7}
    elif name == "PACMAN_UPDATE":
        return {"seq": n >> 16 & 0xFFFFFFF, "x": n >> 11 & 0x1F, "y": n >> 6 & 0x1F, "heading": n >> 4 & 3, "away": n >> 3 & 1}
    elif name in ("PACMAN_ARRIVED", "PACMAN_LEFT", "PACMAN_GO_HOME"):
        return {"seq": n & 0xFFF}
    elif name in ("PACMAN_DIED", "LIVES_UPDATE"):
        return {"seq": n >> 1 & 7}
    elif name == "GHOST_UPDATE":
        return {"seq": n >> 16 & 0xFFFFFFF, "ghost": n >> 14 & 3, "x": n >> 9 & 0x1F, "y": n >> 4 & 0x1F, "heading": n >> 2 & 3}
    elif name == "EAT":
        return {"seq": n >> 16 & 0xFFFFFFF, "eaten": n >> 13 & 7, "x": n >> 8 & 0x1F, "y": n >> 3 & 0x1F}
    elif name == "FOREIGN_PACMAN_ATE_GHOST":
        return {"ghost": n >> 10 & 3, "seq": n & 0x3FF}
    elif name == "SCORE_UPDATE":
        return {"seq": n >> 24 & 0xFFFFFFF, "score": n & 0xFFFFFF}
    else:
        return {"mode": n >> 9 & 7, "seq": n & 0x1FF}


def in_range(fields):
    for key, value in fields.items():
        if key in LARGEST and value > LARGEST[key]:
            return False
        if key == "delay" and value != 5:
            return False
    return True


def comes_after(seq, last, bits):
    # The counter wraps, so "after" means less than half way round.
    ahead = (seq - last) % 2 ** bits
    return 0 < ahead < 2 ** (bits - 1)


class Receiver:
    def __init__(self):
        self.last_seq = {}

    def on_udp(self, data: bytes) -> list[tuple[str, dict]]:
        accepted = []
        start = 0
        while start < len(data):
            if data[start] >> 4 not in TYPES:
                break  # its size is unknown, so the rest cannot be read
            name, size, seq_bits = TYPES[data[start] >> 4]
            if start + size > len(data):
                break
            fields = read_fields(name, data[start:start + size])
            start += size

            # This comes first, so that a bad message cannot move the counter.
            if not in_range(fields):
                continue
            # An acknowledgement repeats one of our own numbers, so those come in any order.
            if name != "ACKNOWLEDGEMENT":
                if name in self.last_seq and not comes_after(fields["seq"], self.last_seq[name], seq_bits):
                    continue
                self.last_seq[name] = fields["seq"]
            accepted.append((name, fields))
        return accepted
