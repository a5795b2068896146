"""The program compiler, on one thread, in processor time.

python -m benchmarks.programs [required] [all] [adder]
"""

import math
import sys
import time
from collections import Counter

from benchmarks.timing import peak_megabytes, print_machine, report
from spodsim import Compilation, Model, Pulse, check_program, compile_program
from spodsim.core.parameters import default
from spodsim.engine.driver import Runner
from spodsim.logic.gates import FREDKIN_CHANNELS, Channels
from spodsim.logic.programs.compiler import Compiler
from spodsim.logic.programs.wiring import Wiring
from spodsim.logic.steps import LENGTHS, PulseStep
from spodsim.logic.truth import read_function

# Gate, channels, outputs, and the most pulses that it may take.
REQUIRED: list[tuple[str, Channels, Channels, int]] = [
    ("not", ((3,),), (), 3),
    ("nand", ((3,), (8,)), (), 4),
    ("xor", ((3,), (8,)), (), 5),
    ("half-adder", ((3,), (8,)), (), 5),
    ("full-adder", ((2,), (5,), (9,)), ((2,), (9,)), 7),
    ("fredkin", FREDKIN_CHANNELS, (), 7),
]
# ab + cd, with the highest bit first
TWO_BIT_ADDER = "a and c or (a xor c) and b and d, a xor c xor b and d, b xor d"


def tabulated(n: int) -> tuple[Compiler, float]:
    """A compiler for the chain at the defaults, and the seconds that its tables took."""
    kinds = [PulseStep((), tau=tau) for tau in LENGTHS]
    start = time.process_time()
    compiler = Compiler(Model(n, "chain"), Pulse(), kinds, default("margin"), Runner(threads=1), math.inf)
    compiler.tables()
    seconds = time.process_time() - start
    print(f"chain of {n}: {len(compiler.states)} states, tables in {seconds:.1f} s", flush=True)
    return compiler, seconds


def compiled(compiler: Compiler, gate: str, wiring: Wiring, ranges: bool = True) -> tuple[Compilation, float]:
    """The seconds are all but the tables': search, trial, proof and ranges."""
    start = time.process_time()
    result = compiler.compile(read_function(gate), wiring, int(default("beam")), 0, ranges)
    return result, time.process_time() - start


def required() -> bool:
    compiler, tables = tabulated(10)
    met = []
    for gate, channels, outputs, most in REQUIRED:
        result, seconds = compiled(compiler, gate, Wiring(channels, outputs))
        print(f"{result} in {seconds:.1f} s")
        program = result.program
        met.append(report("  pulses", len(program.steps) if program else math.inf, most=most))
        met.append(report("  time over the tables' time", seconds / tables, most=1))
        if program:
            print(f"  {program.sequence}\n  {program.verdict}")
            for margin in (0, program.margin):
                start = time.process_time()
                wiring = program.channels, program.outputs
                check_program(
                    program.model, gate, program.steps, *wiring, margin=margin, ranges=False, threads=1
                )
                print(f"  checked at a margin of {margin} in {time.process_time() - start:.2f} s")
    words = ["program", "--gate", "full-adder", "--channels", "2;5;9", "--outputs", "2;9", "--threads", "1"]
    met.append(report("the full adder's peak memory, MB", peak_megabytes(*words), most=500))
    return all(met)


def every_function() -> bool:
    compiler, tables = tabulated(10)
    lengths: Counter[int] = Counter()
    statuses: Counter[str] = Counter()
    times = []
    for number in range(256):
        table = ", ".join(f"{row:03b}>{number >> row & 1}" for row in range(8))
        result, seconds = compiled(compiler, table, Wiring(((2,), (5,), (9,)), ()), ranges=False)
        times.append(seconds)
        statuses[result.status] += 1
        if result.program:
            lengths[len(result.program.steps)] += 1
    print(f"{dict(statuses)}; functions by pulses: {dict(sorted(lengths.items()))}")
    print(f"{sum(times) / len(times):.1f} s each on average, {max(times):.1f} s at most")
    quick = report("the slowest over the tables' time", max(times) / tables, most=1)
    return report("three-input functions that compile", lengths.total(), least=256) and quick


def adder() -> bool:
    compiler, tables = tabulated(12)
    result, seconds = compiled(compiler, TWO_BIT_ADDER, Wiring((), ()))
    print(f"two-bit adder in {seconds:.1f} s: {result.verdict}")
    if result.program:
        print(f"  {result.program.sequence}\n  {result.program.verdict}")
    return report("  time over the tables' time", seconds / tables, most=1)


def main() -> int:
    parts = {"required": required, "all": every_function, "adder": adder}
    print_machine()
    compile_program(Model(4, "chain"), "not", threads=1)  # compiles the kernels
    met = [parts[name]() for name in sys.argv[1:] or parts]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
