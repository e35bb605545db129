"""Time the full German model beside other simulators, on one thread each.

    python benchmarks/speed.py [--agents 1000000] [--rounds 3] [--no-peers]

Times are CPU time without set-up and compilation. docs/peers.md describes the peers' models.
A shared machine's speed varies, so in each round epimeet is timed right after the peer.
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
SEEDS = (1, 2, 3, 4, 5)
HIGH_ATTACK_RATE = 0.6
FEWEST_AGENTS = 20_000
# With a tenth infected in 259 days, for 9 days each, this share is infected at any time.
PREVALENCE = 0.1 / DAYS * 9
SID_CORE = (
    synthetic.HOUSEHOLD,
    synthetic.SCHOOL,
    synthetic.WORK,
    synthetic.WORK_RANDOM,
    synthetic.OTHER_RANDOM,
)
SID_LEAN = (*SID_CORE, *synthetic.PAIRS)
SID_LIKE_STUDY = (
    *SID_CORE,
    *synthetic.STUDY_PAIRS,
    synthetic.PRESCHOOL,
    synthetic.NURSERY,
    synthetic.OTHER_DAILY,
)
# This factor on the layers' infection probabilities keeps infections about level.
SID_RISK = 0.53
ROW = "{:<32}{:>5}{:>10}{:>13}{:>9}{:>14}{:>11}{:>11}"
HEADER = ("", "days", "infected", "in 259 days", "seconds", "ns/agent-day", "epimeet's", "ratio")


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
    ratio = timing.nanoseconds / own.nanoseconds
    costs = (timing.seconds, timing.nanoseconds, own.nanoseconds, ratio)
    print(ROW.format(name, timing.days, *rates, *map("{:,.2f}".format, costs)), flush=True)


@dataclass(frozen=True)
class Contest:
    model: em.Model
    rounds: int

    def alone(self) -> Timing:
        own = time_epimeet(self.model, SEEDS)
        show("epimeet", own, own)
        return own

    def against(self, peer: str, job: Job, people: pd.DataFrame | None = None) -> None:
        theirs, ours = [], []
        for _ in range(self.rounds):
            theirs += run_peer(peer, job, people)
            ours += time_epimeet(self.model, SEEDS).runs
        name = f"{peer} {version(peer)}" + f", {len(job.layers)} layers" * bool(job.layers)
        show(name, Timing(job.agents, theirs), Timing(job.agents, ours))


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


def main(agents: int, rounds: int, with_peers: bool) -> None:
    print(f"{agents:,} agents, one thread\n{hardware()}\n", flush=True)
    model = baseline_model(agents)
    time_epimeet(model, (0,))  # Compiles the kernels and indexes the population.
    whole, contest = Job(agents, DAYS, PREVALENCE), Contest(model, rounds)

    print(ROW.format(*HEADER))
    own = contest.alone()
    if with_peers:
        # Whole weeks, after a lead-in in which code compiles and cases become infectious.
        short = replace(whole, days=14, lead_in=3)
        contest.against("epiworldpy", replace(whole, attack_rate=own.attack_rate))
        contest.against("starsim", short)
        contest.against("covasim", short)
        for layers in (SID_LEAN, SID_LIKE_STUDY):
            scaled = tuple(replace(x, infection_prob=SID_RISK * x.infection_prob) for x in layers)
            people = synthetic.population(agents, 401, like_study=layers is SID_LIKE_STUDY)
            contest.against("sid", replace(short, days=7, layers=scaled), people)

    print(f"\nWith about {HIGH_ATTACK_RATE:.0%} infected")
    contest = Contest(more_infectious(model), rounds=1)
    own = contest.alone()
    if with_peers:
        contest.against("epiworldpy", replace(whole, attack_rate=own.attack_rate))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--agents", type=int, default=1_000_000)
    parser.add_argument("--rounds", type=int, choices=range(1, 10), default=3)
    parser.add_argument("--no-peers", action="store_true", help="time epimeet alone")
    options = parser.parse_args()
    if options.agents < FEWEST_AGENTS:
        parser.error(f"--agents must be at least {FEWEST_AGENTS:,}")
    main(options.agents, options.rounds, with_peers=not options.no_peers)
