# SPDX-License-Identifier: GPL-3.0-or-later
"""Two modems joined through noise: delay, TCP, and a fade. docs/modem.md has the method."""

import argparse
import contextlib
import importlib
import json
import math
import os
import re
import socket
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, Iterator

PORT, SIZE = 5001, 1400
FAR = "10.7.0.2"


def receive_tcp(seconds: float) -> None:
    """Prints the Mbit/s of each second."""
    link, _ = socket.create_server(("", PORT)).accept()
    start, counts = time.monotonic(), [0] * int(seconds)
    while (data := link.recv(1 << 16)) and time.monotonic() < start + len(counts):
        counts[int(time.monotonic() - start)] += len(data)
    print(json.dumps([8e-6 * count for count in counts]))


def send_tcp(_: float) -> None:
    with contextlib.suppress(ConnectionError):
        link = socket.create_connection((FAR, PORT))
        while True:
            link.sendall(bytes(1 << 16))


def payload(number: int) -> bytes:
    return number.to_bytes(4, "big") * (SIZE // 4)


def receive_udp(seconds: float) -> None:
    """Prints how many packets came right, and how many wrong."""
    link, counts = socket.socket(type=socket.SOCK_DGRAM), [0, 0]
    link.bind(("", PORT))
    link.settimeout(min(30, seconds / 10))
    end = time.monotonic() + seconds
    with contextlib.suppress(TimeoutError):
        while time.monotonic() < end:
            data = link.recv(2000)
            counts[data != payload(int.from_bytes(data[:4], "big"))] += 1
    print(json.dumps(counts))


def send_udp(seconds: float) -> None:
    """More than any MODCOD carries."""
    link, start = socket.socket(type=socket.SOCK_DGRAM), time.monotonic()
    for number in range(int(seconds * 400)):
        time.sleep(max(0, start + number / 400 - time.monotonic()))
        link.sendto(payload(number), (FAR, PORT))


@contextlib.contextmanager
def link(esn0_db: float, *flags: str) -> Iterator[Any]:
    # Imported late, so that the helpers above start quickly.
    pair = importlib.import_module("gnuradio.datacast._programs.pair")
    with pair.Pair(esn0_db, "--quiet", "--stats-interval-ms", "200", *flags) as modems:
        for end in 0, 1:
            modems.start(end)
        modems.wait_for_link()
        yield modems


def traffic(modems: Any, kind: str, seconds: float, longer: float = 0) -> Any:
    """Starts it, and returns the receiving program."""
    def start(end: int, job: str, length: float) -> Any:
        return modems.run(end, sys.executable, __file__, job, "--seconds", str(length),
                          stdout=subprocess.PIPE)
    receiver = start(1, f"receive_{kind}", seconds + longer)
    time.sleep(0.3)
    start(0, f"send_{kind}", seconds)
    return receiver


def ping(modems: Any, count: int = 40) -> str:
    text = modems.run(0, "ping", "-q", "-c", str(count), "-i", "0.107", FAR,
                      stdout=subprocess.PIPE).communicate()[0]
    _, mean, most, _ = map(float, re.findall(r"= ([\d./]+)", text)[0].split("/"))
    return f"{mean:.0f} ms, at most {most:.0f}; {re.findall('[0-9.]+% packet loss', text)[0]}"


def delay(_: float) -> None:
    for frame in "short", "normal":
        for esn0_db in 2, 12:
            with link(esn0_db, "--frame", frame) as modems:
                print(f"ping, {frame} frames, {esn0_db} dB: {ping(modems)}", flush=True)


def tcp(_: float) -> None:
    start = time.monotonic()
    with link(12) as modems:
        print(f"the link is up {time.monotonic() - start:.1f} s after the start")
        receiver = traffic(modems, "tcp", 10)
        time.sleep(3)
        print(f"ping beside TCP: {ping(modems)}")
        rates = json.loads(receiver.communicate()[0])
        print("TCP at 12 dB, Mbit/s in each second:", *(f"{rate:.2f}" for rate in rates))


def unsent(modems: Any) -> int:
    drops = modems.wait_until(0, bool)["drops"]
    return sum(drops.get(f"queue_{why}", 0) for why in ("timeout", "codel", "full"))


def through_fade(*flags: str) -> tuple[float, float]:
    """Mbit/s, and the share of the packets put on air that did not arrive."""
    with link(15, "--max-delay-ms", "100", *flags) as modems:
        if flags:
            # Without APSK the modulator leaves less room for peaks, so measure its power.
            time.sleep(1)
            modems.power *= 10 ** ((modems.stats(1)["receiver"]["esn0_db"] - 15) / 10)
        time.sleep(1)
        unsent_before = unsent(modems)
        receiver, start = traffic(modems, "udp", 24, 2), time.monotonic()
        while (elapsed := time.monotonic() - start) < 24:
            modems.set_esn0(3 + abs(elapsed - 12))
            time.sleep(0.02)
        right, wrong = json.loads(receiver.communicate()[0])
        if wrong:
            sys.exit(f"{wrong} wrong packets")
        sent = 24 * 400 - unsent(modems) + unsent_before
        return 8e-6 * right * (SIZE + 28) / 24, 1 - right / sent


def fade(_: float) -> None:
    for flags in (), ("--modcod", "qpsk3/5"), ("--modcod", "qpsk2/3"):
        rate, lost = through_fade(*flags)
        print(f"fade, {flags[1] if flags else 'ACM'}: {rate:.2f} Mbit/s, {100 * lost:.2f} % lost",
              flush=True)


def soak(seconds: float) -> None:
    """Fades from 15 dB to -5 dB, where the link breaks, and back. It fails on a wrong packet,
    or if a modem grows by 2 MB after the first fifth of the run."""
    def megabytes(end: int) -> float:
        pages = Path(f"/proc/{modems.modems[end].pid}/statm").read_text().split()[1]
        return int(pages) * os.sysconf("SC_PAGESIZE") / 1e6

    with link(15, "--max-delay-ms", "100", "--symbol-rate", "250k") as modems:
        receiver, start = traffic(modems, "udp", seconds), time.monotonic()
        sizes: list[list[float]] = []
        while (elapsed := time.monotonic() - start) < seconds:
            modems.set_esn0(5 + 10 * math.cos(2 * math.pi * elapsed / 40))
            time.sleep(0.05)
            if elapsed > seconds * (len(sizes) + 1) / 10.01:
                sizes.append([megabytes(0), megabytes(1)])
        right, wrong = json.loads(receiver.communicate()[0])
        print(f"{right} packets right and {wrong} wrong; MB at each tenth of the run:",
              *(f"{one:.1f}/{two:.1f}" for one, two in sizes))
        growth = max(late - early for early, late in zip(sizes[1], sizes[-1]))
        sys.exit(wrong > 0 or right == 0 or growth > 2)


def main() -> None:
    jobs = {job.__name__: job for job in (delay, tcp, fade, soak, receive_tcp, send_tcp,
                                          receive_udp, send_udp)}
    parser = argparse.ArgumentParser("scripts/bench modem", description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help="delay, tcp, fade or soak")
    parser.add_argument("--seconds", type=float, default=3600, help="of the soak")
    arguments = parser.parse_args()
    for name in arguments.jobs or ("delay", "tcp", "fade"):
        jobs.get(name, lambda _: parser.error(f"there is no job {name!r}"))(arguments.seconds)


if __name__ == "__main__":
    main()
