# SPDX-License-Identifier: GPL-3.0-or-later
"""Memory and time of `datacast` on captures and folders, and TCP through it."""

import contextlib
import json
import os
import resource
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import Callable, Iterable, Iterator, NamedTuple

import numpy
from support import check, run, write_capture

SECONDS = 4
RECEIVE = """import socket, time
server, buffer, total = socket.create_server(("10.7.0.2", 5001)), bytearray(1 << 20), 0
print(flush=True)
connection, start = server.accept()[0], time.monotonic()
while size := connection.recv_into(buffer):
    total += size
print(total, time.monotonic() - start)"""
SEND = f"""import socket, time
connection, end = socket.create_connection(("10.7.0.2", 5001)), time.monotonic() + {SECONDS}
total, block = 0, bytes(1 << 18)
while time.monotonic() < end:
    connection.sendall(block)
    total += len(block)
print(total)"""


def streaming(folder: Path) -> None:
    for count in 120_000, 1_200_000:
        capture = write_capture(folder / "in", count)
        for command, source, sink in (("encap", capture, folder / "stream"),
                                      ("decap", folder / "stream", Path(os.devnull))):
            start = time.monotonic()
            result = subprocess.run(["/usr/bin/time", "-f", "%M", "datacast", command, "--quiet",
                                     "--stats", "-", str(source), str(sink)],
                                    capture_output=True, check=True, text=True)
            seconds = time.monotonic() - start
            check(json.loads(result.stdout)["packets"] == count, "packets were lost")
            print(f"streaming, {command} of {source.stat().st_size / 1e6:.0f} MB: "
                  f"{seconds:.3f} s, peak {result.stderr.strip()} KiB")


class Cost(NamedTuple):
    cpu_seconds: float
    user_seconds: float
    megabytes: float


def cost_of(*words: object, stream: Iterable[bytes] = ()) -> Cost:
    """Runs a command, and feeds it `stream` for as long as it reads."""
    # A child of Python would inherit its peak memory, so `time` stands between. Its own
    # figures for time are too coarse.
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with subprocess.Popen(["/usr/bin/time", "-f", "%M", *map(str, words)], bufsize=0,
                          stdin=subprocess.PIPE, stdout=subprocess.DEVNULL,
                          stderr=subprocess.PIPE) as program:
        assert program.stdin
        with contextlib.suppress(BrokenPipeError):
            for chunk in stream:
                program.stdin.write(chunk)
        said = program.communicate()[1].decode()
    check(program.returncode == 0, said)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    user = after.ru_utime - before.ru_utime
    return Cost(user + after.ru_stime - before.ru_stime, user, int(said.split()[-1]) * 1024e-6)


def plant(folder: Path, sizes: Iterable[int]) -> Path:
    """Files of those sizes, 1,000 in a directory. A quarter of each is noise."""
    chance = numpy.random.default_rng(1)
    for number, size in enumerate(sizes):
        path = folder / str(number // 1000) / str(number)
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file:
            for done in range(0, size, 1 << 20):
                part = min(1 << 20, size - done)
                file.write(chance.bytes(part // 4).ljust(part, b"\0"))
    return folder


def check_and_remove(received: Path, sent: Path) -> None:
    check(subprocess.run(["diff", "-rq", sent, received]).returncode == 0, "the folders differ")
    shutil.rmtree(received)


def late_and_lossy(cycle: Path) -> Iterator[bytes]:
    """Up to ten cycles, from the middle of the first, less one TS packet in a thousand."""
    chance = numpy.random.default_rng(2)
    with cycle.open("rb") as file:
        file.seek(cycle.stat().st_size // 376 * 188)
        for _ in range(10):
            while data := file.read(188 * 4096):
                packets = numpy.frombuffer(data, numpy.uint8).reshape(-1, 188)
                yield packets[chance.random(len(packets)) >= 0.001].tobytes()
            file.seek(0)


def carousel_memory(folder: Path) -> None:
    sent = plant(folder / "in", [250_000_000] + [1_000_000] * 650 + [10_000] * 10_000)
    cycle, received = folder / "cycle.ts", folder / "out"
    for flags in "", "--compress", "--carousel data", "--carousel data --compress":
        costs = {"pack": cost_of("datacast", "carousel", "pack", *flags.split(), sent, cycle),
                 "inspect": cost_of("datacast", "inspect", cycle)}
        for name, stream in ("unpack", None), ("late and lossy", late_and_lossy(cycle)):
            costs[name] = cost_of("datacast", "carousel", "unpack", "--once",
                                  "-" if stream else cycle, received, stream=stream or ())
            check_and_remove(received, sent)
        cycle.unlink()
        print(f"carousel of 1 GB, {flags or 'default flags'}: " + "; ".join(
            f"{name} {cost.megabytes:.0f} MB, {cost.cpu_seconds:.1f} s"
            for name, cost in costs.items()), flush=True)


def carousel_scaling(folder: Path) -> None:
    """The counts end near the most that each layout can carry. `cp -r` shows what the file
    system alone takes for the same files."""
    cycle, received = folder / "cycle.ts", folder / "out"
    for flags, counts in (("", (600, 6_000, 60_000)), ("--carousel data", (300, 3_000, 30_000)),
                          ("--module-bytes 65536", (1_000, 10_000, 100_000))):
        for count in counts:
            sent = plant(folder / "in", [1000] * count)
            commands = {
                "pack": ["datacast", "carousel", "pack", *flags.split(), sent, cycle],
                "unpack": ["datacast", "carousel", "unpack", "--once", "--max-entries", "200000",
                           cycle, received],
                "cp -r": ["cp", "-r", sent, folder / "copy"]}
            rounds = []
            for _ in range(3 if count <= 10_000 else 1):
                rounds.append([cost_of(*words) for words in commands.values()])
                check_and_remove(received, sent)
                shutil.rmtree(folder / "copy")
            shutil.rmtree(sent)
            best = [min(column) for column in zip(*rounds)]
            print(f"carousel of {count} files of 1 kB, {flags or 'default flags'}: " + "; ".join(
                f"{name} {cost.cpu_seconds:.3f} s ({cost.user_seconds:.3f} outside the kernel), "
                f"{cost.megabytes:.0f} MB" for name, cost in zip(commands, best)), flush=True)


@contextlib.contextmanager
def programs() -> Iterator[Callable[[str], "subprocess.Popen[str]"]]:
    """Gives a function that starts a shell command, which lives until the block ends."""
    with contextlib.ExitStack() as stack:
        def start(command: str) -> "subprocess.Popen[str]":
            program = stack.enter_context(subprocess.Popen(
                "exec " + command, shell=True, stdout=subprocess.PIPE, text=True))
            stack.callback(program.kill)
            return program
        yield start


def throughput(relays: list[str]) -> float:
    """In Mbit/s. In a relay's command, {0} is its own host's number and {1} the other's."""
    with programs() as start:
        hosts = [start("unshare -n sleep 600").pid for _ in range(2)]
        near, far = (f"nsenter -n -t {host} " for host in hosts)
        time.sleep(0.3)
        subprocess.run(f"{near} ip link add wire type veth peer name wire netns {hosts[1]}",
                       shell=True, check=True)
        for own, there in (1, near), (2, far):
            subprocess.run(f"{there} ip address add 10.6.0.{own}/24 dev wire && "
                           f"{there} ip link set wire mtu 9000 up", shell=True, check=True)
            for relay in relays:
                start(there + relay.format(own, 3 - own))
                time.sleep(0.3)
        server = start(f"{far} {sys.executable} -c '{RECEIVE}'")
        assert server.stdout
        server.stdout.readline()
        sent = start(f"{near} {sys.executable} -c '{SEND}'").communicate()[0]
        total, seconds = server.stdout.read().split()
        check(int(total) == int(sent), "bytes were lost")
        return 8e-6 * int(total) / float(seconds)


def tcp(_: Path) -> None:
    if subprocess.run(["unshare", "-n", "true"], capture_output=True).returncode != 0:
        print("tcp: skipped, for want of the right to make network namespaces")
        return
    ours = ["datacast encap --address 10.7.0.{0}/24 tun:dc0 udp://10.6.0.{1}:6000",
            "datacast decap udp://10.6.0.{0}:6000 tun:dc0"]
    socat = ["socat TUN:10.7.0.{0}/24,up,iff-no-pi "
             "UDP-DATAGRAM:10.6.0.{1}:6000,bind=10.6.0.{0}:6000"]
    rounds = [(throughput(ours), throughput(socat)) for _ in range(3)]
    best = [max(column) for column in zip(*rounds)]
    print(f"tcp, best of 3: datacast {best[0]:.0f} Mbit/s, socat {best[1]:.0f} Mbit/s")


if __name__ == "__main__":
    run(streaming, carousel_memory, carousel_scaling, tcp)
