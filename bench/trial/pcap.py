"""Writes packets as a classic pcap file, with Ethernet and IPv4 headers."""

import struct
from typing import NamedTuple

from trial.scenario import Scenario

FIN, SYN, PUSH, ACK = 1, 2, 8, 16
ADDRESSES = (bytes([192, 0, 2, 1]), bytes([192, 0, 2, 2]))
MACS = (bytes([2, 0, 0, 0, 0, 1]), bytes([2, 0, 0, 0, 0, 2]))


class Packet(NamedTuple):
    """A datagram has no flags."""
    time: float
    side: int
    data: bytes
    flags: int = 0
    seq: int = 0
    ack: int = 0


def checksum(data: bytes) -> bytes:
    return (0xFFFF - int.from_bytes(data + bytes(len(data) % 2), "big") % 0xFFFF).to_bytes(2, "big")


def capture(scenario: Scenario, packets: list[Packet]) -> bytes:
    ports = scenario.dialect.ports
    tcp_ports = (scenario.client_port, ports.get("tcp"))
    udp_ports = (ports.get("udp") if "tcp" in ports else scenario.client_port, ports.get("udp"))
    parts = [struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 262144, 1)]
    for number, (time, side, data, flags, seq, ack) in enumerate(sorted(packets, key=lambda packet: packet.time)):
        if flags:
            protocol, at = 6, 16
            body = struct.pack("!HHIIBBHI", tcp_ports[side], tcp_ports[1 - side], seq, ack, 5 << 4, flags, 65535, 0) + data
        else:
            protocol, at = 17, 6
            body = struct.pack("!HHHH", udp_ports[side], udp_ports[1 - side], 8 + len(data), 0) + data
        hosts = ADDRESSES[side] + ADDRESSES[1 - side]
        body = body[:at] + checksum(hosts + struct.pack("!HH", protocol, len(body)) + body) + body[at + 2:]
        ip = struct.pack("!BBHHHBB", 0x45, 0, 20 + len(body), number & 0xFFFF, 0x4000, 64, protocol)
        frame = MACS[1 - side] + MACS[side] + b"\x08\x00" + ip + checksum(ip + hosts) + hosts + body
        parts.append(struct.pack("<IIII", *divmod(round(time * 1e6), 1000000), len(frame), len(frame)) + frame)
    return b"".join(parts)
