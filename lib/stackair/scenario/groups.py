"""The fleet under a policy, in groups of classes that face the same charges and closures."""

from collections import defaultdict
from typing import NamedTuple

from stackair.scenario.classes import named, replacement, successors
from stackair.scenario.schema import Sections
from stackair.scenario.schema_policy import Policy, measures

# The keys of the charges and closures that a vehicle faces. It drops an area's once it has paid.
Liability = tuple[str, ...]
ALL = "all vehicles"  # the one class of a scenario without a fleet


class Member(NamedTuple):
    name: str  # today's class
    share: float  # of the fleet
    kept: str  # the class that is driven, which differs if the city renews it
    renewed: str  # and the one that is driven if its owner renews it
    cost: float  # of the city's renewal, in money for each of today's trips

    @property
    def outright(self) -> bool:
        return self.kept != self.name


class Group(NamedTuple):
    kept: Liability
    renewed: Liability  # the same, if no owner would gain by renewing
    members: list[Member]

    @property
    def share(self) -> float:
        return sum(member.share for member in self.members)

    @property
    def renews(self) -> bool:
        return self.renewed != self.kept


def groups_of(scenario: Sections, policy: Policy) -> list[Group]:
    """Those that face the fewest measures come first."""
    bound = {
        key: named(scenario, one.classes)
        for key, one in measures(policy)
        if key.startswith(("charges", "closures"))
    }

    def liability(name: str) -> Liability:
        return tuple(key for key, classes in bound.items() if not classes or name in classes)

    amounts = {f"charges.{n}": one.amount for n, one in enumerate(policy.charges)}

    def burden(name: str) -> tuple[float, int]:
        """The sum of its charges, and the number of its closures."""
        own = liability(name)
        return sum(amounts.get(key, 0) for key in own), sum(key not in amounts for key in own)

    renewal = scenario.drivers.renewal if scenario.drivers and any(bound.values()) else None
    given = renewal.to if renewal else {}
    chosen = {name: new for words, new in given.items() for name in named(scenario, [words])}
    outright = {name: one for one in policy.renewals for name in named(scenario, one.classes)}
    fleet, members = scenario.fleet or {ALL: 1.0}, defaultdict(list)
    for name, share in fleet.items():
        kept, cost = name, 0.0
        if (one := outright.get(name)) and (new := replacement(scenario, name, one.to)) != name:
            kept, cost = new, one.cost
        options = [kept]  # the first of least burden is taken
        if renewal and kept == name and any(name in classes for classes in bound.values()):
            options += [chosen[name]] if name in chosen else successors(scenario, name)
        renewed = min(options, key=burden)
        if share:
            member = Member(name, share / sum(fleet.values()), kept, renewed, cost)
            members[liability(kept), liability(renewed)].append(member)
    order = sorted(members, key=lambda pair: (len(pair[0]), pair))
    return [Group(*pair, members[pair]) for pair in order]
