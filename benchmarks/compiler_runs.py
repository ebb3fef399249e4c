"""One tool on one input, in a forked process with a limit on its CPU time."""

import json
import math
import os
import resource
import signal
import time
from dataclasses import dataclass


@dataclass
class Run:
    seconds: float
    """CPU time, with that of the partitioner's process. For a run that did not end, the time it had."""
    megabytes: float
    answer: object = None
    """None if it did not end. A count is in hexadecimal, which has no limit on its digits."""

    @property
    def ended(self):
        return self.answer is not None

    def __str__(self):
        return f"{self.seconds:.2f}" if self.ended else f"over {self.seconds:.2g}"


def cpu_seconds():
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def head(*cells):
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def run(limit, function, *arguments):
    """The peers cannot be interrupted, so the system ends every tool alike. A crash counts as not ending."""
    reading, writing = os.pipe()
    if (pid := os.fork()) == 0:
        try:
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
            signal.setitimer(signal.ITIMER_PROF, limit)
            started = cpu_seconds()
            answer = function(*arguments)
            with os.fdopen(writing, "w") as pipe:
                json.dump([cpu_seconds() - started, answer], pipe)
        except Exception as error:
            os.write(2, f"{function.__name__}: {error!r}\n".encode())
        finally:
            os._exit(0)
    os.close(writing)
    with os.fdopen(reading) as pipe:
        text = pipe.read()
    usage = os.wait4(pid, 0)[2]
    seconds, answer = json.loads(text) if text.endswith("]") else (math.inf, None)
    if answer is None or seconds > limit:
        return Run(min(limit, usage.ru_utime + usage.ru_stime), usage.ru_maxrss / 1024)
    return Run(seconds, usage.ru_maxrss / 1024, answer)


def kcslice(cnf, off=()):
    """Compiles without the cache, and counts."""
    from kcslice.ddnnf import queries
    from kcslice.ddnnf.compiler import Techniques, compile_cnf
    from kcslice.logic.budget import Unknown

    circuit = compile_cnf(cnf, Techniques(**dict.fromkeys(off, False)))
    return None if isinstance(circuit, Unknown) else hex(queries.count(circuit))


def ganak(cnf):
    import pyganak

    counter = pyganak.Counter()
    counter.new_vars(cnf.variables)
    counter.add_clauses(cnf.clauses)
    counter.set_sampling_set(cnf.projected)
    return hex(counter.count())


def d4(path):
    """Only its file reader takes a projection."""
    import py_d4

    return hex(int(py_d4.Solver(str(path)).count().getResult()))


def atomic_sets(cnf):
    from kcslice.logic.atomic_sets import atomic_sets

    found = atomic_sets(cnf)
    return sorted(group for group in (*found.sets, found.core, found.dead) if len(group) > 1)


def plain_atomic_sets(cnf):
    """Algorithm 1 of "A Fast Counting-Free Algorithm for Computing Atomic Sets in Feature Models", on MiniSat.

    Its first two calls for each variable also find the core and the dead, so that these need not be given.
    """
    from pysat.solvers import Minisat22

    solver = Minisat22(bootstrap_with=[*cnf.clauses, [cnf.variables, -cnf.variables]])
    core, dead, sets, decided = [], [], [], set()
    for variable in range(1, cnf.variables + 1):
        if variable in decided:
            continue
        decided.add(variable)
        if not solver.solve([variable]):
            dead.append(variable)
            continue
        with_it = solver.get_model()
        if not solver.solve([-variable]):
            core.append(variable)
            continue
        candidates = [a for a, b in zip(with_it, solver.get_model(), strict=True) if a > b and a not in decided]
        partners = [x for x in candidates if not solver.solve([variable, -x]) and not solver.solve([-variable, x])]
        decided.update(partners)
        sets.append([variable, *partners])
    return sorted(group for group in (*sets, core, dead) if len(group) > 1)
