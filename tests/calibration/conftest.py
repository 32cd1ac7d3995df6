import array
import os
import socketserver
import threading
import time
from contextlib import suppress

import numpy as np
import pytest

from assets.calibration.demo import simulate
from dsp.calibration import Device, simulate_capture


@pytest.fixture(scope="session")
def utn_lake(new_lake, reference_data):
    """The paper's captures, as the cohort `utn`. Tests must not change it."""
    lake = new_lake()
    lake.add("utn", reference_data / "calibration/utn-ecg", "calibration")
    lake.run()
    return lake


@pytest.fixture(scope="session")
def bench_lake(new_lake, tmp_path_factory):
    """The demo's captures and a flat one, as the cohort `bench`. Tests must not change it."""
    folder = tmp_path_factory.mktemp("demo")
    simulate(folder)
    (folder / "3-60-0.01.txt").write_text("1.65\n" * 4000)
    lake = new_lake()
    lake.add("bench", folder, "calibration")
    lake.run()
    return lake


@pytest.fixture(scope="session")
def write_capture():
    seeds = iter(range(10**6))

    def write(path, rate_bpm=100, amplitude_v=0.02, device=Device(), **truth):
        path.parent.mkdir(parents=True, exist_ok=True)
        volts = simulate_capture(rate_bpm, amplitude_v, device, duration_s=5, seed=next(seeds), **truth)
        np.savetxt(path, volts, fmt="%.6f")

    return write


@pytest.fixture(scope="session")
def lone_lake(new_lake, write_capture, tmp_path_factory):
    """Cohorts that fall short: `once` has a single capture, and `mixed` two at different nominal gains."""
    once, mixed = tmp_path_factory.mktemp("once"), tmp_path_factory.mktemp("mixed")
    write_capture(once / "1-100-0.02.txt")
    (once / "manifest.csv").write_text("file,device\n1-100-0.02.txt,<img src=x>\n")
    write_capture(mixed / "1-100-0.02.txt")
    write_capture(mixed / "2-100-0.02.txt", device=Device(gain=10))
    (mixed / "manifest.csv").write_text("file,gain\n2-100-0.02.txt,10\n")
    lake = new_lake()
    lake.add("once", once, "calibration", "calibration.notch_hz=60")
    lake.add("mixed", mixed, "calibration")
    lake.run()
    return lake


class SerialDevice:
    """A pseudo-terminal that sends ADC counts as the firmware does, as fast as they are read.

    `counts` gives the next few, or None for the cable to be pulled once all before them have been read.
    """

    def __init__(self, counts):
        import tty

        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.port = os.ttyname(self._slave)
        self.lock = threading.Lock()
        self.unsent = b""
        self._counts = counts
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._send)
        self._thread.start()

    def _send(self):
        while not self._stopped.is_set():
            with self.lock:
                if not self.unsent:
                    if (counts := self._counts()) is None:
                        break
                    self.unsent = b"".join(b"%d\n\r\x00" % (count % 65536) for count in counts)
                with suppress(BlockingIOError):
                    self.unsent = self.unsent[os.write(self._master, self.unsent) :]
            time.sleep(0.001)
        while not self._stopped.wait(0.3) and self._unread():
            pass
        os.close(self._master)

    def _unread(self):
        import fcntl
        import termios

        waiting = array.array("i", [0])
        fcntl.ioctl(self._slave, termios.FIONREAD, waiting)
        return waiting[0]

    def stop(self):
        self._stopped.set()
        self._thread.join()
        os.close(self._slave)


@pytest.fixture
def serial_device():
    devices = []

    def start(counts):
        devices.append(SerialDevice(counts))
        return devices[-1]

    yield start
    for device in devices:
        device.stop()


class SimulatedBench:
    """A generator on a loopback socket, wired to a serial device with a known gain and clock error."""

    alpha_t, alpha_a = 0.985, 1.07

    def __init__(self, serial_device):
        self.commands = []
        self.output_on = False
        self.plays = 0
        self.unplug_at_play = self.hang_up_at_play = self.stall_at_play = None
        self.wired = True
        self.modulation = 1.0
        self._beat, self._points_hz, self._volts = np.zeros(2), 1.0, 0.0
        self._error = None
        self._sent = 0
        self._random = np.random.default_rng(0)
        self.device = serial_device(self._counts)
        bench = self

        class Connection(socketserver.StreamRequestHandler):
            def handle(self):
                for line in self.rfile:
                    with bench.device.lock:
                        answer = bench._obey(line.decode().strip())
                    if bench.output_on and bench.plays == bench.hang_up_at_play:
                        bench.hang_up_at_play = None
                        return
                    if answer:
                        self.wfile.write(f"{answer}\n".encode())

        self.server = socketserver.ThreadingTCPServer(("127.0.0.1", 0), Connection)
        self.address = f"TCPIP::127.0.0.1::{self.server.server_address[1]}::SOCKET"
        threading.Thread(target=self.server.serve_forever, args=(0.02,)).start()

    def _obey(self, line):
        command, _, value = line.partition(" ")
        self.commands.append(line if len(line) < 50 else command)
        match command:
            case "*IDN?":
                return "Simulated,33522A,0,1"
            case "*RST":
                self.modulation, self.output_on = 1.0, False
            case "OUTP1?":
                return str(int(self.output_on))
            case "SYST:ERR?":
                answer, self._error = self._error or '+0,"No error"', None
                return answer
            case "SOUR:DATA:ARB":
                self._beat = np.array(value.split(",")[1:], dtype=float)
            case "SOUR1:FUNC:ARB:SRAT":
                self._points_hz = float(value)
            case "SOUR1:VOLT" if float(value) > 20:
                self._error = '-222,"Data out of range"'
            case "SOUR1:VOLT":
                self._volts = float(value)
            case "OUTP1":
                self.output_on = value == "ON"
                self.plays += self.output_on
                self.device.unsent = b""
        return None

    def _counts(self):
        if self.plays == self.unplug_at_play:
            return None
        if self.plays == self.stall_at_play:
            return []
        times_s = (self._sent + np.arange(250)) / (500 * self.alpha_t)
        self._sent += 250
        points = np.arange(len(self._beat))
        beat = np.interp(times_s * self._points_hz, points, self._beat, period=len(points))
        beat *= self.modulation
        volts = beat * self._volts / 2 * self.output_on * self.wired + self._random.normal(0, 30e-6, 250)
        return np.round((1.65 + volts * 8.631 / self.alpha_a) * 32767 / 4.096).astype(int).tolist()

    def sweep(self, folder, *options):
        """The words of a short sweep: two rates, two amplitudes and two repeats."""
        grid = ["--rates=100,200", "--amplitudes=0.01,0.1", "--repeats=2", "--seconds=4", "--settle=0"]
        return ["sweep", str(folder), "--port", self.device.port, "--visa", self.address, *grid, *options]


@pytest.fixture
def new_bench(serial_device):
    benches = []

    def start():
        benches.append(SimulatedBench(serial_device))
        return benches[-1]

    yield start
    for bench in benches:
        bench.server.shutdown()
        bench.server.server_close()
