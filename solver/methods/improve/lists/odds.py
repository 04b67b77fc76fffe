"""How often each kind of move is made. They were found by trial on the floors of `docs/benchmarks.md`."""

from dataclasses import dataclass


@dataclass(slots=True)
class Odds:
    """Percentages. Each counts among the moves that are left when it is asked."""

    # What a move changes:
    steps: int  # who goes first at a resource, by shifting one step in the list
    machines: int
    sorting: int  # of a group's jobs by their starts
    loads: int = 20
    # Or else it moves jobs:
    whole_way: int = 50  # at all stages
    far: int = 25
    to_kin: int = 25  # to a job of the same family
    swaps: int = 30
    with_load: int = 25
    with_relatives: int = 60
    with_campaign: int = 20  # the jobs of its family that its machine runs in a row
    with_followers: int = 20
    joining: int = 70  # the load that it comes to stand beside
    # What the decoder then decides anew; see `records.Change`:
    dispatching: int = 100
    later_stages_first: int = 0
    taking_arrivals: int = 100
    choosing_machines: int = 100
    filling_loads: int = 0
    to_the_end: int = 100  # and not only where the lists differ


# First the decoder decides all but the first order. That is a small space, in which each plan is a fair one.
DISPATCHING = Odds(steps=0, machines=0, sorting=0, whole_way=100)
# Then any detail can change, and what the decoder would have done otherwise can be kept.
REFINING = Odds(
    steps=20,
    machines=15,
    sorting=2,
    dispatching=80,
    later_stages_first=50,
    taking_arrivals=60,
    choosing_machines=30,
    filling_loads=20,
    to_the_end=60,
)
