"""The circuit compiler, on one thread, in processor time.

python -m benchmarks.circuits NETLISTS [search] [adder] [small] [multiplier] [automata] [c432] [c6288] [scaling]

NETLISTS is a folder that holds trindade16/, fontes18/ and iscas85/ of github.com/cda-tum/fiction.
"""

import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar
from unittest import mock

from benchmarks.timing import print_machine, report
from spodsim import Circuit, compile_circuit
from spodsim.circuits import search as instruction_search
from spodsim.circuits.sources import read_circuit
from spodsim.core.model import Model

Value = TypeVar("Value")

_IN_A_PROCESS = """
import time, spodsim
spodsim.compile_circuit(spodsim.Model(), "a xor b", plays=0)
start = time.process_time()
circuit = spodsim.compile_circuit(spodsim.Model(), plays=0, **{!r})
print(time.process_time() - start, circuit.pulses, open('/proc/self/status').read())
"""


def timed(call: Callable[[], Value]) -> tuple[Value, float]:
    start = time.process_time()
    return call(), time.process_time() - start


def played(name: str, plays: int, model: Model = Model(), **source: Any) -> Circuit:
    """The seconds of compiling leave out Yosys, which has a process of its own."""
    circuit, compiling = timed(lambda: compile_circuit(model, plays=0, **source))
    checked, playing = timed(lambda: circuit.checked(plays, threads=1))
    print(f"{name}: compiled in {compiling:.1f} s, played in {playing:.1f} s. {checked.verdict}", flush=True)
    return checked


def alone(**source: str) -> tuple[float, int, float]:
    """The seconds, pulses and peak megabytes of compiling in a process of its own (Linux)."""
    command = [sys.executable, "-c", _IN_A_PROCESS.format(source)]
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    seconds, pulses = output.split()[:2]
    return float(seconds), int(pulses), int(re.findall(r"VmHWM:\s*(\d+)", output)[0]) * 1024 / 1e6


def search(folder: Path) -> list[bool]:
    met = []
    for model in (Model(), Model(dv=0.0026)):
        with (
            tempfile.TemporaryDirectory() as empty,
            mock.patch.object(instruction_search, "cache_root", lambda: Path(empty)),
        ):
            found, seconds = timed(lambda: compile_circuit(model, "not a", plays=0, threads=1))  # noqa: B023
            print(f"dv = {model.dv}: {found.instructions!r}, found in {seconds:.1f} s (aim: 10)")
            met.append(played("adder 8", 32, model, gate="adder 8").right)
    return met


def adder(folder: Path) -> list[bool]:
    eight = played("adder 8", 259, gate="adder 8")  # 256 seeded sums, the longest carry both ways, and all 1s
    sixteen = played("adder 16", 32, gate="adder 16")
    print(f"16 bits take {sixteen.ticks / eight.ticks:.2f} times the ticks of 8 (aim: 2)")
    return [eight.right, sixteen.right, report("8-bit adder, pulses", eight.pulses, most=104)]


def small(folder: Path) -> list[bool]:
    met = []
    for name, count, most, aim in (("trindade16", 7, 220, 140), ("fontes18", 16, 1200, 600)):
        circuits = [played(path.stem, 256, verilog=path) for path in sorted((folder / name).glob("*.v"))]
        met.append(report(f"{name}, circuits right", sum(each.right for each in circuits), least=count))
        met.append(report(f"{name}, pulses (aim: {aim})", sum(each.pulses for each in circuits), most=most))
    return met


def multiplier(folder: Path) -> list[bool]:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "times.v")
        path.write_text("module times (input [3:0] a, b, output [7:0] p); assign p = a * b; endmodule")
        return [played("assign p = a * b", 256, verilog=path).right]


def automata(folder: Path) -> list[bool]:
    def ticks(rule: int, cells: int) -> int:
        return compile_circuit(Model(), rule=rule, cells=cells, generations=1, plays=0).ticks

    narrow, wide = ([ticks(rule, cells) for rule in range(256)] for cells in (5, 16))
    print(f"all 256 rules: at most {max(narrow)} ticks a generation, and {sum(narrow) / 256:.1f} on average")
    return [
        report("rules with as many ticks at 16 cells as at 5", sum(map(int.__eq__, narrow, wide)), least=256),
        report("Rule 110, ticks a generation (aim: 12)", narrow[110], most=19),
        *(played(f"rule {rule}", 8, rule=rule, cells=12, generations=10).right for rule in (30, 90, 110)),
    ]


def c432(folder: Path) -> list[bool]:
    circuit = played("c432", 8, verilog=folder / "iscas85/c432.v")
    return [circuit.right, report("c432, pulses (aim: 4,000 in 1,000 ticks)", circuit.pulses, most=10_000)]


def c6288(folder: Path) -> list[bool]:
    circuit = played("c6288", 0, verilog=folder / "iscas85/c6288.v")
    run, seconds = timed(circuit.play)
    print(f"one product, played in {seconds:.0f} s: {'right' if run.right else 'WRONG'}", flush=True)
    # This process's own peak, which includes the playing.
    megabytes = int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) * 1024 / 1e6
    return [run.right, report("c6288, MB", megabytes, most=1000)]


def scaling(folder: Path) -> list[bool]:
    costs = []
    for gate in ("multiplier 8", "multiplier 24"):
        gates, (seconds, pulses, megabytes) = len(read_circuit(gate).netlist.gates), alone(gate=gate)
        print(f"{gate}: {gates:,} gates, {pulses:,} pulses, {seconds:.1f} s, {megabytes:.0f} MB", flush=True)
        costs.append((gates, seconds, megabytes))
    gates_by, seconds_by, memory_by = (large / small for small, large in zip(*costs, strict=True))
    print(
        f"{gates_by:.1f} times the gates take {seconds_by:.1f} times the time, and {memory_by:.2f} times the memory"
    )
    return []


if __name__ == "__main__":
    parts = {
        part.__name__: part for part in (search, adder, small, multiplier, automata, c432, c6288, scaling)
    }
    if len(sys.argv) < 2 or not Path(sys.argv[1]).is_dir() or set(sys.argv[2:]) - set(parts):
        sys.exit(__doc__)
    print_machine()
    compile_circuit(Model(), "a xor b")  # compiles the kernels
    results = [met for name in sys.argv[2:] or parts for met in parts[name](Path(sys.argv[1]))]
    sys.exit(not all(results))
