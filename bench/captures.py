"""The captures that are measured."""

import json
import random
import struct
from pathlib import Path
from typing import Iterable, Iterator

from measure import GAME, PACSHARK, output

Record = tuple[float, bytes]

MICROSECOND_MAGIC = 0xA1B2C3D4
FILE_HEADER = struct.pack("<IHHiIII", MICROSECOND_MAGIC, 2, 4, 0, 0, 65535, 1)
IP_ADDRESSES = slice(26, 34)


def read(path: Path) -> Iterator[Record]:
    data = path.read_bytes()
    unit = 1e-6 if struct.unpack_from("<I", data)[0] == MICROSECOND_MAGIC else 1e-9
    offset, origin = len(FILE_HEADER), None
    while offset < len(data):
        seconds, fraction, size, _ = struct.unpack_from("<IIII", data, offset)
        origin = seconds if origin is None else origin
        offset += 16 + size
        yield seconds - origin + fraction * unit, data[offset - size:offset]


def write(path: Path, records: Iterable[Record]) -> Path:
    with path.open("wb") as file:
        file.write(FILE_HEADER)
        for time, frame in records:
            seconds, micros = divmod(round(time * 1e6), 1_000_000)
            file.write(struct.pack("<IIII", 1_790_000_000 + seconds, micros, len(frame), len(frame)) + frame)
    return path


def game(folder: Path, dialect: str, seconds: int) -> Path:
    path = folder / f"{dialect}-{seconds}.pcap"
    if not path.exists():
        output([GAME, "simulate", "-d", dialect, "--duration", str(seconds), "-w", path])
    return path


def messages_by_session(path: Path) -> list[int]:
    return [session["messages"] for session in json.loads(output([PACSHARK, "check", "--json", path]))["sessions"]]


def many_games(folder: Path, dialect: str, count: int) -> Path:
    """One short game, played at once by many pairs of hosts."""

    def between(frame: bytes, pair: int) -> bytes:
        old, network = frame[IP_ADDRESSES], struct.pack(">BH", 10, pair)
        return frame[:IP_ADDRESSES.start] + network + old[3:4] + network + old[7:] + frame[IP_ADDRESSES.stop:]

    records = read(game(folder, dialect, 3))
    copies = ((time, between(frame, pair)) for time, frame in records for pair in range(count))
    return write(folder / "many.pcap", copies)


def unrelated(folder: Path) -> Path:
    """Random bytes over TCP and UDP on ports that no dissector owns, so that every heuristic is asked."""
    chance = random.Random(1)

    def frame(flow: int, sent: int) -> bytes:
        payload, ports = chance.randbytes(200), struct.pack(">HH", 61000 + flow, 64500)
        if flow % 2:
            protocol, header = 6, ports + struct.pack(">IIHHI", 1 + 200 * sent, 1, 0x5018, 65535, 0)
        else:
            protocol, header = 17, ports + struct.pack(">HH", 8 + len(payload), 0)
        ip = struct.pack(">HHIBBHII", 0x4500, 20 + len(header) + len(payload), 0, 64, protocol, 0, 0xC0000202, 0xC0000201)
        return bytes(12) + b"\x08\x00" + ip + header + payload

    return write(folder / "unrelated.pcap", ((n / 1000, frame(n % 500, n // 500)) for n in range(50_000)))
