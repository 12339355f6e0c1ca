"""The `lines` protocol, written from its description alone."""

KEYS = {
    "INIT": ["password"],
    "MAZE_UPDATE": ["maze"],
    "PACMAN_UPDATE": ["Xcoordinate", "Ycoordinate", "Direction", "Speed"],
    "GHOST_UPDATE": ["GhostID", "Xcoordinate", "Ycoordinate", "Direction", "Speed", "Mode"],
    "PACMAN_ARRIVED": ["Xcoordinate", "Ycoordinate", "Direction"],
    "PACMAN_LEFT": [],
    "PACMAN_DIED": [],
    "GHOST_WAS_EATEN": ["GhostID"],
    "EAT": ["Consumed", "Location"],
    "SCORE_UPDATE": ["Score"],
    "LIVES_UPDATE": ["Lives"],
    "STATUS_UPDATE": ["Mode"],
}


def position(fields):
    return f"Xcoordinate={fields['Xcoordinate']} Ycoordinate={fields['Ycoordinate']} Direction={fields['Direction']}"


def encode(name: str, fields: dict) -> bytes:
    if name == "INIT":
        line = f"INIT: password={fields['password']}"
    elif name == "MAZE_UPDATE":
        line = f"MAZE_UPDATE: maze={fields['maze']}"
    elif name == "PACMAN_UPDATE":
        line = f"PACMAN_UPDATE: {position(fields)} Speed={fields['Speed']}"
    elif name == "GHOST_UPDATE":
        line = f"GHOST_UPDATE: GhostID={fields['GhostID']} {position(fields)} Speed={fields['Speed']} Mode={fields['Mode']}"
    elif name == "PACMAN_ARRIVED":
        line = f"PACMAN_ARRIVED: {position(fields)}"
    elif name == "PACMAN_LEFT":
        line = "PACMAN_LEFT: "
    elif name == "PACMAN_DIED":
        line = "PACMAN_DIED: "
    elif name == "GHOST_WAS_EATEN":
        line = f"GHOST_WAS_EATEN: GhostID={fields['GhostID']}"
    elif name == "EAT":
        line = f"EAT: Consumed={fields['Consumed']} Location={fields['Location']}"
    elif name == "SCORE_UPDATE":
        line = f"SCORE_UPDATE: Score={fields['Score']}"
    elif name == "LIVES_UPDATE":
        line = f"LIVES_UPDATE: Lives={fields['Lives']}"
    elif name == "STATUS_UPDATE":
        line = f"STATUS_UPDATE: Mode={fields['Mode']}"
    else:
        raise ValueError(f"unknown message {name}")
    return (line + "\n").encode()


def parse(line):
    """Return the name and the fields, or None if the line is not a message."""
    name, _, rest = line.partition(":")
    if name not in KEYS:
        return None

    if name in ("INIT", "MAZE_UPDATE"):
        # Text may hold spaces, so it is not split up.
        key, equals, text = rest.lstrip(" ").partition("=")
        if not equals or key != KEYS[name][0]:
            return None
        return name, {key: text}

    # Keys may come in any order.
    values = {}
    for pair in rest.split():
        key, _, value = pair.partition("=")
        values[key] = value

    fields = {}
    for key in KEYS[name]:
        if not values.get(key, "").isdecimal():
            return None
        fields[key] = int(values[key])
    return name, fields


class Receiver:
    def __init__(self):
        self.unfinished = b""

    def on_tcp(self, data: bytes) -> list[tuple[str, dict]]:
        lines = (self.unfinished + data).split(b"\n")
        self.unfinished = lines.pop()
        messages = []
        for line in lines:
            message = parse(line.removesuffix(b"\r").decode(errors="replace"))
            if message is not None:
                messages.append(message)
        return messages
