"""The commands that talk to running programs, on loopback."""

import csv
import os
import re
import socket
import statistics
import subprocess
import sys
import threading
import time
from pathlib import Path

from measure import GAME, PACSHARK, ROOT, report

ROUND_TRIPS = 3000
PAUSE = 0.002
PASSWORD = bytes.fromhex("1077616b61") + bytes(12)
# Valid messages, so that the analyser is at work meanwhile: a position in `tcp`, and one in `udp`.
MESSAGES = {socket.SOCK_STREAM: bytes.fromhex("50230aa2"), socket.SOCK_DGRAM: bytes.fromhex("300000007440")}
CLASS_SIZE = 30


def echo(server: socket.socket) -> None:
    if server.type == socket.SOCK_DGRAM:
        while True:
            server.sendto(*server.recvfrom(2048))
    while True:
        with server.accept()[0] as connection:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := connection.recv(2048):
                connection.sendall(data)


def round_trips(kind: socket.SocketKind, port: int) -> list[float]:
    times = []
    with socket.socket(type=kind) as client:
        client.connect(("127.0.0.1", port))
        for message in ([PASSWORD] if kind == socket.SOCK_STREAM else []) + [MESSAGES[kind]] * ROUND_TRIPS:
            start = time.perf_counter()
            client.send(message)
            client.recv(2048)
            times.append(time.perf_counter() - start)
            time.sleep(PAUSE)
    return times


def proxy(folder: Path, runs: int) -> None:
    for name, kind in (("tcp", socket.SOCK_STREAM), ("udp", socket.SOCK_DGRAM)):
        server = socket.socket(type=kind)
        server.bind(("127.0.0.1", 0))
        if kind == socket.SOCK_STREAM:
            server.listen()
        threading.Thread(target=echo, args=[server], daemon=True).start()
        port = server.getsockname()[1]
        command = [str(PACSHARK), "proxy", "-d", name, "-l", "0", "--to", f"127.0.0.1:{port}", "-w", f"{folder}/a.pcap"]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
            assert process.stderr is not None
            own_port = int(re.findall(r":(\d+)", process.stderr.readline())[0])
            direct, through = round_trips(kind, port), round_trips(kind, own_port)
            process.terminate()
        median = (statistics.median(through) - statistics.median(direct)) / 2
        worst = statistics.quantiles(through, n=100)[-1] - statistics.median(direct)
        measured = f"{median * 1e6:.0f} µs; 99% of round trips gain under {worst * 1e6:.0f} µs"
        report(f"`proxy`'s delay each way, {name.upper()}", measured, "1 ms", worst < 1e-3)


def marking(folder: Path, runs: int) -> None:
    student = f"{sys.executable} {ROOT}/tests/support/student.py server"
    broken = [f"{student} {bug}" for bug in ("flood", "lives", "freeze", "x_shift", "half_maze", "other_port")]
    broken += [f"{GAME} serve -d hybrid --fault {fault}" for fault in ("length_prefix", "in_wall", "seq_stuck")]
    broken += ["sleep 600", "while :; do :; done", "yes", "exit 1"]
    commands = broken + [student] * (CLASS_SIZE - len(broken))
    # Valid ones run beside each of the broken ones.
    commands = [commands[number * 7 % CLASS_SIZE] for number in range(CLASS_SIZE)]
    for number, command in enumerate(commands):
        os.mkdir(folder / f"{number:02}")
        (folder / f"{number:02}/run").write_text(command)
    start = time.monotonic()
    probe = [str(PACSHARK), "probe", "-d", "hybrid", "--exec", "sh run", "--csv", "--each", *sorted(os.listdir(folder))]
    table = subprocess.run(probe, cwd=folder, capture_output=True, encoding="utf-8-sig").stdout
    seconds = time.monotonic() - start
    rows = csv.DictReader(table.splitlines())
    right = sum((row["result"] == "passed") == (command == student) for row, command in zip(rows, commands))
    report(f"`probe --each`, {CLASS_SIZE} `hybrid` servers, {len(broken)} of them broken",
           f"{seconds:.0f} s; {right} marked rightly", "300 s", seconds < 300 and right == CLASS_SIZE)
