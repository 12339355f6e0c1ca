"""The `tcp` protocol, written from its spec alone."""

import struct

PASSWORD_EXCHANGE = 1
SYNC_START = 2
MAZE_UPDATE = 3
GAME_MODE_UPDATE = 4
PACMAN_UPDATE = 5
GHOST_UPDATE = 6
PACMAN_UPDATE_2 = 7
EAT = 8
LIVES_SCORE_UPDATE = 9

SIZES = {
    PASSWORD_EXCHANGE: 17,
    SYNC_START: 5,
    MAZE_UPDATE: 435,
    GAME_MODE_UPDATE: 1,
    PACMAN_UPDATE: 4,
    GHOST_UPDATE: 8,
    PACMAN_UPDATE_2: 2,
    EAT: 5,
    LIVES_SCORE_UPDATE: 4,
}


def encode(name: str, fields: dict) -> bytes:
    if name == "PASSWORD_EXCHANGE":
        password = fields["password"].encode("ascii")
        if len(password) > 15:
            raise ValueError("a password has at most 15 characters")
        return struct.pack(">B16s", PASSWORD_EXCHANGE << 4, password)

    if name == "SYNC_START":
        return struct.pack(">BI", SYNC_START << 4, fields["start_time"])

    if name == "MAZE_UPDATE":
        # The maze is one hex digit for each square, so it is already in 4-bit pieces.
        return bytes([MAZE_UPDATE << 4]) + bytes.fromhex(fields["maze"])

    if name == "GAME_MODE_UPDATE":
        return bytes([GAME_MODE_UPDATE << 4 | fields["mode"]])

    if name == "PACMAN_UPDATE":
        word = PACMAN_UPDATE << 28
        word |= fields["x"] << 13
        word |= fields["y"] << 3
        word |= fields["direction"] << 1
        word |= fields["moving"]
        return struct.pack(">I", word)

    if name == "GHOST_UPDATE":
        word = GHOST_UPDATE << 28
        word |= fields["ghost"] << 25
        word |= fields["direction"] << 23
        word |= fields["x"] << 13
        word |= fields["y"] << 3
        word |= fields["ghost_mode"]
        return struct.pack(">If", word, fields["speed"])

    if name == "PACMAN_UPDATE_2":
        flags = fields["foreign"] << 2 | fields["alive"] << 1 | fields["go_home"]
        return bytes([PACMAN_UPDATE_2 << 4, flags])

    if name == "EAT":
        word = EAT << 28
        word |= fields["food"] << 20
        word |= fields["x"] << 10
        word |= fields["y"]
        ghosts = fields["ghost_eaten"] << 4 | fields["foreign_ghost_eaten"]
        return struct.pack(">IB", word, ghosts)

    if name == "LIVES_SCORE_UPDATE":
        return struct.pack(">I", LIVES_SCORE_UPDATE << 28 | fields["lives"] << 22 | fields["score"])

    raise ValueError("no such message: " + name)


def decode(message):
    kind = message[0] >> 4

    if kind == PASSWORD_EXCHANGE:
        password = message[1:].split(b"\0")[0]
        return "PASSWORD_EXCHANGE", {"password": password.decode("ascii", "replace")}

    if kind == SYNC_START:
        (start_time,) = struct.unpack(">xI", message)
        return "SYNC_START", {"start_time": start_time}

    if kind == MAZE_UPDATE:
        return "MAZE_UPDATE", {"maze": message[1:].hex()}

    if kind == GAME_MODE_UPDATE:
        return "GAME_MODE_UPDATE", {"mode": message[0] & 0x7}

    if kind == PACMAN_UPDATE:
        (word,) = struct.unpack(">I", message)
        return "PACMAN_UPDATE", {
            "x": (word >> 13) & 0x3FF,
            "y": (word >> 3) & 0x3FF,
            "direction": (word >> 1) & 0x3,
            "moving": word & 0x1,
        }

    if kind == GHOST_UPDATE:
        word, speed = struct.unpack(">If", message)
        return "GHOST_UPDATE", {
            "ghost": (word >> 25) & 0x3,
            "direction": (word >> 23) & 0x3,
            "x": (word >> 13) & 0x3FF,
            "y": (word >> 3) & 0x3FF,
            "ghost_mode": word & 0x7,
            "speed": speed,
        }

    if kind == PACMAN_UPDATE_2:
        flags = message[1]
        return "PACMAN_UPDATE_2", {"foreign": (flags >> 2) & 0x3, "alive": (flags >> 1) & 0x1, "go_home": flags & 0x1}

    if kind == EAT:
        word, ghosts = struct.unpack(">IB", message)
        return "EAT", {
            "food": (word >> 20) & 0x3,
            "x": (word >> 10) & 0x3FF,
            "y": word & 0x3FF,
            "ghost_eaten": ghosts >> 4,
            "foreign_ghost_eaten": ghosts & 0xF,
        }

    (word,) = struct.unpack(">I", message)
    return "LIVES_SCORE_UPDATE", {"lives": (word >> 22) & 0x7, "score": word & 0x3FFFFF}


class Receiver:
    def __init__(self):
        self.buffer = b""

    def on_tcp(self, data: bytes) -> list[tuple[str, dict]]:
        self.buffer += data
        messages = []
        while self.buffer:
            size = SIZES.get(self.buffer[0] >> 4)
            if size is None:
                # With no length field, we cannot tell where the next message starts.
                self.buffer = b""
                break
            if len(self.buffer) < size:
                break
            messages.append(decode(self.buffer[:size]))
            self.buffer = self.buffer[size:]
        return messages
