"""One running program: a game and its networking code, on the simulated network."""

from collections.abc import Callable

from trial.game import Game
from trial.loader import Copy, Hang, Message
from trial.mirror import Mirror
from trial.mutator import Mutation
from trial.network import Network

Comparison = tuple[list[Message], list[Message]]


class Closed(Exception):
    """The program has closed its connection."""


class Socket:
    """Collects what a program writes."""

    def __init__(self, network: Network, copy: Copy) -> None:
        self.network, self.copy = network, copy
        self.written: list[Message] = []
        self.outbox: list[tuple[str, str, bytes]] = []

    def write(self, transport: str, data: bytes) -> None:
        name = self.copy.names.get(data, "?")
        self.outbox.append((transport, name, bytes(memoryview(data))))
        self.written.append((name, data))

    def tcp(self, data: bytes) -> None:
        self.write("tcp", data)

    def udp(self, data: bytes) -> None:
        self.write("udp", data)

    def close(self) -> None:
        raise Closed

    def time(self) -> float:
        return self.network.now


class Twin:
    """The unchanged code, given the same calls and the same incoming bytes as the mutant. What it writes goes nowhere."""

    def __init__(self, network: Network, side: int) -> None:
        scenario = network.scenario
        self.copy = Copy(scenario.dialect.source, None, bool)
        self.socket, self.mirror = Socket(network, self.copy), Mirror()
        self.program = self.copy.program(self.socket, self.mirror, side == 1, scenario.password, scenario.mazes[side])
        # For each call: the twin's messages and the mutant's.
        self.packed: list[Comparison] = []
        self.written: list[Comparison] = []

    def call(self, method: str, arguments: tuple[object, ...]) -> None:
        self.copy.packed, self.socket.written, self.socket.outbox = [], [], []
        try:
            getattr(self.program, method)(*arguments)
        except Closed:
            pass


class Player:
    def __init__(self, network: Network, side: int, mutation: Mutation | None) -> None:
        scenario = network.scenario
        self.network, self.scenario, self.side = network, scenario, side
        self.clock = scenario.random(f"frames {side}")
        self.copy = Copy(scenario.dialect.source, mutation, self.bug_active)
        self.socket = Socket(network, self.copy)
        self.game = Game(scenario.mazes[side], self.copy.program, scenario.pace, scenario.random(f"game {side}"), self.call)
        self.program = self.copy.program(self.socket, self.game.mirror, side == 1, scenario.password, scenario.mazes[side])
        self.twin = Twin(network, side) if mutation else None
        self.sent: list[Message] = []
        self.ending: str | None = None
        self.ended = self.next_frame = 0.0
        self.error: Exception | None = None

    def bug_active(self) -> bool:
        return self.scenario.bug_active(self.network.now - (self.game.started or self.network.now))

    def call(self, method: str, *arguments: object) -> None:
        self.copy.packed, self.socket.written, self.copy.turns = [], [], 0
        twin = self.twin
        if twin:
            twin.call(method, arguments)
        try:
            getattr(self.program, method)(*arguments)
        except Closed:
            self.compare()
            raise
        if twin:
            self.compare()

    def compare(self) -> None:
        twin = self.twin
        if twin and (twin.copy.packed or self.copy.packed) and (twin.copy.packed != self.copy.packed or self.bug_active()):
            twin.packed.append((twin.copy.packed, self.copy.packed))
        if twin and twin.socket.written != self.socket.written:
            twin.written.append((twin.socket.written, self.socket.written))

    def run(self, action: Callable[..., None], *arguments: object) -> None:
        if self.ending:
            return
        try:
            action(*arguments)
            self.flush()
        except Closed:
            self.end("closed")
        except Hang:
            self.end("hang")
        except Exception as error:
            self.error = error
            self.end("crash")

    def end(self, how: str) -> None:
        if not self.ending:
            self.flush()
            self.ending, self.ended = how, self.network.now
            if how != "hang":
                self.network.close(self.side)

    def flush(self) -> None:
        joined: list[tuple[str, str, bytes]] = []
        for transport, name, data in self.socket.outbox:
            self.sent.append((name, data))
            if transport == "tcp":
                joins = self.scenario.joins_writes
            else:
                joins = self.scenario.joins_ghosts and name.startswith("GHOST") and bool(joined) and joined[-1][1] == name
            if joins and joined and joined[-1][0] == transport:
                data = joined.pop()[2] + data
            joined.append((transport, name, data))
        self.socket.outbox = []
        for transport, _, data in joined:
            (self.network.stream if transport == "tcp" else self.network.datagram)(self.side, data)

    def start(self) -> None:
        self.run(self.call, "send_hello")
        self.next_frame = self.network.now + self.clock.random() / 60
        self.network.at(self.next_frame, self.frame)

    def frame(self) -> None:
        self.run(self.game.frame, self.network.now)
        if not self.ending:
            self.next_frame += 1 / 60
            self.network.at(self.next_frame + self.clock.random() * self.scenario.jitter, self.frame)

    def receive(self, transport: str, data: bytes) -> None:
        if data or transport == "udp":
            self.run(self.call, f"receive_{transport}", data)
        else:
            self.end("peer left")
