"""Time the full German model beside other simulators, on one thread each.

    python benchmarks/speed.py [--agents 1000000] [--no-peers]

Times are CPU time without set-up and compilation. docs/peers.md describes the peers' models.
"""

import argparse
import os
import platform
import sys
import time
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
import psutil

import epimeet as em
from epimeet.germany.baseline import baseline_model

sys.path.insert(0, str(Path(__file__).parent / "peers"))
import synthetic
from job import START, Job, Run, find_factor
from launch import run_peer, version

END, DAYS = "2021-05-31", 259
SEEDS = tuple(range(1, 11))
HIGH_ATTACK_RATE = 0.6
FEWEST_AGENTS = 20_000
# With a tenth infected in 259 days, for 9 days each, this share is infected at any time.
PREVALENCE = 0.1 / DAYS * 9
SID_LAYERS = (
    synthetic.HOUSEHOLD,
    synthetic.SCHOOL,
    synthetic.WORK,
    *synthetic.PAIRS,
    synthetic.WORK_RANDOM,
    synthetic.OTHER_RANDOM,
)
# This factor on the layers' infection probabilities keeps infections about level.
SID_RISK = 0.53
SIMULATES = {
    "epimeet": "the German baseline with its policies, tests, vaccinations and variants",
    "sid": "household, school, work, 7 weekly pair layers, 2 random layers assorted by age and "
    "county; full course of disease, isolation on symptoms",
    "covasim": "household, school, work and community layers; full course of disease",
    "starsim": "SEIR with 10 random contacts a day",
    "epiworldpy": "SEIR on a static network with 10 neighbours",
}
ROW = "{:<24}{:>5}{:>10}{:>13}{:>9}{:>14}{:>11}"
HEADER = ("", "days", "infected", "in 259 days", "seconds", "ns/agent-day", "/ epimeet")


@dataclass(frozen=True)
class Timing:
    """The mean of one simulator's runs."""

    agents: int
    runs: list[Run]

    @property
    def days(self) -> int:
        return len(self.runs[0].infections)

    @property
    def attack_rate(self) -> float:
        return sum(sum(run.infections) for run in self.runs) / len(self.runs) / self.agents

    @property
    def seconds(self) -> float:
        return sum(run.seconds for run in self.runs) / len(self.runs)

    @property
    def nanoseconds(self) -> float:
        return 1e9 * self.seconds / self.agents / self.days


def time_epimeet(model: em.Model, seeds: tuple[int, ...]) -> Timing:
    def run(seed: int) -> Run:
        started = time.process_time()
        daily = em.simulate(model, START, END, seed=seed).daily(outcomes=["infections"])
        return Run(daily["infections"].tolist(), time.process_time() - started)

    return Timing(len(model.people), [run(seed) for seed in seeds])


def more_infectious(model: em.Model) -> em.Model:
    """The model with all infection probabilities scaled so that about 60% are infected."""

    def scaled(factor: float) -> em.Model:
        contacts = [
            replace(contact, infection_prob=min(factor * contact.infection_prob, 1))
            for contact in model.contacts
        ]
        return model.replace(contacts=contacts)

    def attack_rate(factor: float) -> float:
        return time_epimeet(scaled(factor), (0,)).attack_rate

    return scaled(find_factor(attack_rate, HIGH_ATTACK_RATE, 0.8, 3))


def show(name: str, timing: Timing, own: Timing) -> None:
    rates = (f"{timing.attack_rate * days / timing.days:.1%}" for days in (timing.days, DAYS))
    costs = (timing.seconds, timing.nanoseconds)
    ratio = f"{timing.nanoseconds / own.nanoseconds:,.2f}"
    print(ROW.format(name, timing.days, *rates, *map("{:,.2f}".format, costs), ratio), flush=True)


def show_peer(peer: str, job: Job, own: Timing, people: pd.DataFrame | None = None) -> None:
    show(f"{peer} {version(peer)}", Timing(job.agents, run_peer(peer, job, people)), own)


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return (
        f"{next(names, platform.processor())}, {os.cpu_count()} cores, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB, {platform.system()} "
        f"{platform.machine()}, Python {platform.python_version()}, "
        f"load {psutil.getloadavg()[0]:.1f}"
    )


def main(agents: int, with_peers: bool) -> None:
    print(f"{agents:,} agents, one thread\n{hardware()}\n", flush=True)
    model = baseline_model(agents)
    time_epimeet(model, (0,))  # Compiles the kernels and indexes the population.
    whole = Job(agents, DAYS, PREVALENCE)

    print(ROW.format(*HEADER))
    own = time_epimeet(model, SEEDS)
    show("epimeet", own, own)
    if with_peers:
        # Whole weeks, after a lead-in in which code compiles and cases become infectious.
        short = replace(whole, days=14, lead_in=3)
        layers = (replace(x, infection_prob=SID_RISK * x.infection_prob) for x in SID_LAYERS)
        sid = replace(short, days=7, layers=tuple(layers))
        show_peer("epiworldpy", replace(whole, attack_rate=own.attack_rate), own)
        show_peer("starsim", short, own)
        show_peer("covasim", short, own)
        show_peer("sid", sid, own, synthetic.population(agents, counties=401))

    print(f"\nWith about {HIGH_ATTACK_RATE:.0%} infected")
    own = time_epimeet(more_infectious(model), SEEDS)
    show("epimeet", own, own)
    if with_peers:
        show_peer("epiworldpy", replace(whole, attack_rate=own.attack_rate), own)
        print("", *(f"{name}: {what}" for name, what in SIMULATES.items()), sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--agents", type=int, default=1_000_000)
    parser.add_argument("--no-peers", action="store_true", help="time epimeet alone")
    options = parser.parse_args()
    if options.agents < FEWEST_AGENTS:
        parser.error(f"--agents must be at least {FEWEST_AGENTS:,}")
    main(options.agents, with_peers=not options.no_peers)
