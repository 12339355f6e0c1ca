"""The `floats` protocol, written from its description alone."""

import struct

MAZE = struct.Struct(">B2304s452s")
EAT = struct.Struct(">Bff")
SCORE = struct.Struct(">I")
POSITION = struct.Struct(">Ifff")

EVENTS = {1: "PACMAN_ARRIVED", 2: "PACMAN_LEFT", 3: "PACMAN_DIED", 4: "PACMAN_GO_HOME"}
TCP_SIZES = {0: MAZE.size, 1: 1, 2: 1, 3: 1, 4: 1, 5: 1, 6: EAT.size, 7: SCORE.size, 8: 1, 9: 1}
SEQ_MASK = 0xFFFFFF


def encode_maze(fields):
    # The squares start in the middle of a byte, so this part is easiest to build in hex.
    digits = "%x" % fields["difficulty"] + fields["maze"]
    for number in fields["tunnels"]:
        digits += "%08x" % number
    # Four bits are unused, and four more fill the last byte.
    digits += "%x00" % fields["food_count"]
    return MAZE.pack(fields["level"], bytes(fields["shape"]), bytes.fromhex(digits))


def decode_maze(message):
    first, shape, rest = MAZE.unpack(message)
    digits = rest.hex()
    return {
        "level": first & 0b1111,
        "shape": list(shape),
        "difficulty": int(digits[0], 16),
        "maze": digits[1:869],
        "tunnels": [int(digits[i:i + 8], 16) for i in range(869, 901, 8)],
        "food_count": int(digits[901], 16),
    }


def encode(name: str, fields: dict) -> bytes:
    if name == "MAZE_UPDATE":
        return encode_maze(fields)
    if name == "PACMAN_ARRIVED":
        return bytes([0x10 | fields["happened"] << 3])
    if name == "PACMAN_LEFT":
        return bytes([0x20 | fields["happened"] << 3])
    if name == "PACMAN_DIED":
        return bytes([0x30 | fields["happened"] << 3])
    if name == "PACMAN_GO_HOME":
        return bytes([0x40 | fields["happened"] << 3])
    if name == "FOREIGN_PACMAN_ATE_GHOST":
        return bytes([0x50 | fields["ghost"] << 2])
    if name == "EAT":
        return EAT.pack(0x60 | fields["away"] << 3 | fields["power_pill"] << 2, fields["x"], fields["y"])
    if name == "SCORE_UPDATE":
        return SCORE.pack(0x70000000 | fields["score"])
    if name == "LIVES_UPDATE":
        return bytes([0x80 | fields["lives"] << 1])
    if name == "STATUS_UPDATE":
        return bytes([0x90 | fields["mode"] << 1])
    if name == "PACMAN_UPDATE":
        head = 0xA0000000 | fields["direction"] << 25 | fields["seq"]
        return POSITION.pack(head, fields["x"], fields["y"], fields["speed"])
    if name == "GHOST_UPDATE":
        head = 0xB0000000 | fields["direction"] << 25 | fields["ghost_mode"] << 24 | fields["seq"]
        return POSITION.pack(head, fields["x"], fields["y"], fields["speed"])
    raise ValueError("unknown message %s" % name)


def decode_tcp(message):
    first = message[0]
    code = first >> 4
    if code == 0:
        return "MAZE_UPDATE", decode_maze(message)
    if code in EVENTS:
        return EVENTS[code], {"happened": first >> 3 & 1}
    if code == 5:
        return "FOREIGN_PACMAN_ATE_GHOST", {"ghost": first >> 2 & 0b11}
    if code == 6:
        _, x, y = EAT.unpack(message)
        return "EAT", {"away": first >> 3 & 1, "power_pill": first >> 2 & 1, "x": x, "y": y}
    if code == 7:
        return "SCORE_UPDATE", {"score": SCORE.unpack(message)[0] & 0x0FFFFFFF}
    if code == 8:
        return "LIVES_UPDATE", {"lives": first >> 1 & 0b111}
    return "STATUS_UPDATE", {"mode": first >> 1 & 0b111}


class Receiver:
    def __init__(self):
        self.pending = b""
        self.newest = None

    def on_tcp(self, data: bytes) -> list[tuple[str, dict]]:
        self.pending += data
        result = []
        while self.pending:
            code = self.pending[0] >> 4
            if code not in TCP_SIZES:
                self.pending = b""  # nothing says where an unknown message ends
                break
            size = TCP_SIZES[code]
            if len(self.pending) < size:
                break
            message, self.pending = self.pending[:size], self.pending[size:]
            result.append(decode_tcp(message))
        return result

    def on_udp(self, data: bytes) -> list[tuple[str, dict]]:
        result = []
        for offset in range(0, len(data) - POSITION.size + 1, POSITION.size):
            head, x, y, speed = POSITION.unpack_from(data, offset)
            code = head >> 28
            if code not in (10, 11):
                break

            seq = head & SEQ_MASK
            if self.newest is not None:
                # The mask makes the step from the largest number to 0 count as 1.
                step = (seq - self.newest) & SEQ_MASK
                if step == 0 or step > SEQ_MASK // 2:
                    continue
            self.newest = seq

            fields = {"direction": head >> 25 & 0b111, "seq": seq, "x": x, "y": y, "speed": speed}
            if code == 10:
                result.append(("PACMAN_UPDATE", fields))
            else:
                fields["ghost_mode"] = head >> 24 & 1
                result.append(("GHOST_UPDATE", fields))
        return result
