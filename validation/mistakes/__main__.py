"""Plants one mistake at a time in simulated campaigns, and counts the warnings that name it.

Run as `python -m validation.mistakes [TRIALS [CLEAN [SEED]]]`: so many of each mistake, and so many
clean campaigns. The kinds of bench take turns.
"""

import sys

from validation.mistakes.planted import MISTAKES
from validation.mistakes.trial import false_alarms, outcome


def main(trials: int = 6, clean: int = 150, seed: int = 1000) -> int:
    named = warned = 0
    print(f"{'mistake':36} named  other warning  silent")
    for name in MISTAKES if trials else ():
        outcomes = [outcome(name, seed + trial) for trial in range(trials)]
        counts = [outcomes.count(each) for each in ("named", "warned", "silent")]
        print(f"{name:36} {counts[0]:5} {counts[1]:14} {counts[2]:7}", flush=True)
        named, warned = named + counts[0], warned + counts[1]
    if total := trials * len(MISTAKES):
        print(f"Of {total}: {named / total:.1%} named, {warned / total:.1%} with another warning.")
    alarms = [said for number in range(clean) if (said := false_alarms(seed + number))]
    for said in alarms:
        print("False alarm:", said[0])
    print(f"{len(alarms)} of {clean} clean campaigns raised a warning.")
    return int(named < 0.9 * total or len(alarms) >= 0.02 * max(clean, 1))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
