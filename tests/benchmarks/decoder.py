"""Sequences a second that `Decoder` prices on one core. Each has a plan, so none is cut short."""

import time

import numpy as np

import coilyard
from harness import show

COUNT = 5000


def sequences_with_a_plan(instance, decoder, rng):
    """A random walk from the order of the deadlines, by exchanging neighbours."""
    found = [np.argsort([order.closes_s for order in instance.orders])]
    while len(found) < COUNT:
        sequence, at = found[-1].copy(), rng.integers(len(instance.orders) - 1)
        sequence[[at, at + 1]] = sequence[[at + 1, at]]
        if decoder.cost(sequence) < np.inf:
            found.append(sequence)
    return np.array(found)


def per_second(work, population):
    began = time.perf_counter()
    work(population)
    return len(population) / (time.perf_counter() - began)


def measure(instance, placement):
    decoder, rng = coilyard.Decoder(instance, placement), np.random.default_rng(0)
    valid = sequences_with_a_plan(instance, decoder, rng)
    return {
        "costs": per_second(decoder.costs, valid),
        "cost": per_second(lambda rows: list(map(decoder.cost, rows)), valid),
        "lateness, at random": per_second(
            lambda rows: list(map(decoder.lateness, rows)), rng.permuted(valid, axis=1)
        ),
        "plan": per_second(lambda rows: list(map(decoder.plan, rows)), valid[:100]),
    }


for placement in ("pa2", "pa1"):
    rates = [measure(coilyard.load(f"cs2-{number}"), placement) for number in range(1, 6)]
    for call in rates[0]:
        show(f"{placement}, {call}, the slowest of cs2", f"{min(each[call] for each in rates):,.0f} a second")
