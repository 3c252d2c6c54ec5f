"""The soak of docs/safety.md: seeded flights on the simulated clock, in which nothing is broken.

    python -m benchmarks.soak [--flights 500] [--first 0] [--journal FILE]

A flight fails on a trip, a collision, a drone that does not rejoin or land, or a touchdown above
0.5 m/s. Each is appended to the journal, and a later run with the same journal flies only the rest.
"""

import argparse
import json
import sys
from collections import Counter
from pathlib import Path

from tests.ground.flight import soak


def read_journal(path):
    """A last line that was cut short is dropped, and its flight flown again."""
    if not (path and path.exists()):
        return {}
    whole, _, cut = path.read_text(encoding="utf-8").rpartition("\n")
    if cut:
        path.write_text(whole + "\n" * bool(whole), encoding="utf-8")
    return {flight["seed"]: flight for flight in map(json.loads, whole.splitlines())}


def print_table(flights):
    print(
        "| System | Steered by | Flights | Failed | Hardest touchdown | Slowest rejoin | Closest |"
    )
    print("|---" * 7 + "|")
    for system, onboard in dict.fromkeys(kind[1:] for kind in soak.KINDS):
        if group := [f for f in flights if (f["system"], f["onboard"]) == (system, onboard)]:
            print(
                f"| {system} | {'app' if onboard else 'station'} | {len(group)} "
                f"| {sum(bool(flight['failures']) for flight in group)} "
                f"| {max(flight['touchdown'] for flight in group):.2f} m/s "
                f"| {max(flight['rejoin'] or 0 for flight in group):.1f} s "
                f"| {min(flight['closest'] for flight in group):.2f} m |"
            )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--flights", type=int, default=500)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--journal", type=Path)
    arguments = parser.parse_args()
    flown, flights = read_journal(arguments.journal), []
    for seed in range(arguments.first, arguments.first + arguments.flights):
        flights.append(flight := flown.get(seed) or soak.fly(seed))
        if arguments.journal and seed not in flown:
            with arguments.journal.open("a", encoding="utf-8") as journal:
                print(json.dumps(flight), file=journal)
        if flight["failures"]:
            print(f"seed {seed}, {flight['system']}: {flight['failures']}", flush=True)
    print_table(flights)
    failures = Counter(kind for flight in flights for kind in flight["failures"])
    print(f"{len(flights)} flights; failures: {dict(failures) or 'none'}")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main())
