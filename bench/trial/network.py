"""A simulated clock and network. The capture is taken halfway between the players."""

import heapq
from collections.abc import Callable
from itertools import count

from trial.pcap import ACK, FIN, PUSH, SYN, Packet
from trial.scenario import Scenario


class Network:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.now = scenario, scenario.epoch
        self.events: list[tuple[float, int, Callable[[], None]]] = []
        self.order = count()
        self.packets: list[Packet] = []
        self.randoms = [scenario.random(f"network {side}") for side in (0, 1)]
        self.seq = [random.randrange(1 << 31) for random in self.randoms]
        self.ack = [0, 0]
        self.passed = [0.0, 0.0]
        self.last_segment = [0.0, 0.0]
        # For each side, what takes a transport's name and the data. The end of the TCP stream is b"".
        self.receivers: list[Callable[[str, bytes], None]] = []

    def at(self, time: float, action: Callable[[], None]) -> None:
        heapq.heappush(self.events, (time, next(self.order), action))

    def step(self) -> None:
        self.now, _, action = heapq.heappop(self.events)
        action()

    def travel(self, side: int, data: bytes, flags: int = 0) -> float:
        """Captures a packet, and returns when it arrives. Packets do not overtake each other."""
        half = self.scenario.delay / 2
        self.passed[side] = max(self.passed[side] + 4e-6, self.now + half * (1 + self.randoms[side].random() / 2))
        self.packets.append(Packet(self.passed[side], side, data, flags, self.seq[side], self.ack[side]))
        if flags:
            self.seq[side] += len(data) + bool(flags & (SYN | FIN))
            self.last_segment[side] = self.now
        return self.passed[side] + half

    def connect(self) -> None:
        if "tcp" in self.scenario.dialect.ports:
            for side, flags in ((0, SYN), (1, SYN | ACK)):
                self.now = self.travel(side, b"", flags)
                self.ack[1 - side] = self.seq[side]
            self.travel(0, b"", ACK)

    def datagram(self, side: int, data: bytes) -> None:
        if self.randoms[side].random() >= self.scenario.loss:
            self.at(self.travel(side, data), lambda: self.receivers[1 - side]("udp", data))

    def stream(self, side: int, data: bytes) -> None:
        for start in range(0, len(data), self.scenario.segment):
            self.segment(side, data[start:start + self.scenario.segment], PUSH | ACK)

    def close(self, side: int) -> None:
        if "tcp" in self.scenario.dialect.ports:
            self.segment(side, b"", FIN | ACK)

    def segment(self, side: int, data: bytes, flags: int) -> None:
        arrival, end = self.travel(side, data, flags), self.seq[side]

        def arrive() -> None:
            self.ack[1 - side] = end
            self.receivers[1 - side]("tcp", data)
            if self.now - self.last_segment[1 - side] > 0.02 or not data:
                self.travel(1 - side, b"", ACK)

        self.at(arrival, arrive)
