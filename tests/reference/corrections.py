"""A model of a ledger with one index family, which replays everything for every answer.

The ledger is a list of changes to keyed rows. Rebalance decisions are rows too.
"""

from dataclasses import dataclass
from datetime import date

from tests.reference.index import step
from tests.reference.market import Market
from tests.reference.numbers import places_of, printed, rounded
from tests.reference.schedule import calendar_named, reviews
from tests.reference.selection import target_weights

KEY_COLUMNS = {
    "securities": ["symbol"],
    "prices": ["date", "symbol"],
    "actions": ["ex_date", "symbol", "kind", "other"],
    "fx": ["date", "base", "quote"],
    "members": ["date", "list"],
    "attributes": ["date", "symbol"],
}


def keyed(tables):
    """The rows under each key. A row marked `withdraw` leaves its key empty."""
    changes = {}
    for name, rows in tables.items():
        for row in rows:
            under = changes.setdefault((name, *(row.get(c) for c in KEY_COLUMNS[name])), [])
            under += [] if row.get("withdraw") else [row]
    return changes


@dataclass(eq=False)
class Case:
    entry: int
    opened_through: date
    decision: str | None = None
    decided_through: date | None = None
    decided_at: tuple = ()  # how many entries and decisions came before
    held_back: tuple = ()  # the later entries whose cases were open at the decision


class Model:
    def __init__(self, rules):
        self.editions = {rules["base"]["date"]: rules}
        self.calendar, self.variants = calendar_named(rules["calendar"]), list(rules["variants"])
        self.entries, self.cases, self.days = [], [], []
        self.published = {variant: {} for variant in self.variants}
        self.first = {variant: {} for variant in self.variants}
        self._markets = {}

    def rules_on(self, day):
        return self.editions[max(effective for effective in self.editions if effective <= day)]

    def record(self, tables):
        self.entries.append(keyed(tables))

    def amend(self, rules, effective):
        self.editions[effective] = rules

    def publish(self, through):
        base = min(self.editions)
        new_days = self.calendar.between(base, through)[len(self.days) :]
        self.days += new_days
        due = [r for r in self._reviews() if max(r.selection, base) in new_days]
        self.entries.append(self._selections(due))
        for variant in self.variants:
            levels, _ = self._course(variant, self._standing(), self.days[-1])
            for day in new_days:
                self.published[variant][day] = self.first[variant][day] = levels[day]

    def correct(self, tables, reselect=False):
        """The case that the correction opens, if it changes any level or what is held."""
        made = [review for review in self._reviews() if review.selection <= self.days[-1]]
        before, chosen = self._outcome(), self._selections(made)
        self.record(tables)
        if reselect or "members" in tables:
            anew = {key: new for key, new in self._selections(made).items() if new != chosen[key]}
            self.entries[-1] |= anew
            self._markets.clear()
        if self._outcome() == before:
            return None
        self.cases.append(Case(len(self.entries) - 1, self.days[-1]))
        return self.cases[-1]

    def decide(self, case, decision):
        case.decided_at = (len(self.entries), sum(bool(c.decision) for c in self.cases))
        case.held_back = [c.entry for c in self.cases if not c.decision and c.entry > case.entry]
        case.decision, case.decided_through = decision, self.days[-1]
        if decision == "restate":
            self.published = {variant: levels for variant, (levels, _) in self._outcome().items()}

    def recalculated(self):
        return {variant: self._course(variant, [], self.days[-1])[0] for variant in self.variants}

    def _standing(self):
        return [case for case in self.cases if case.decision != "restate"]

    def _outcome(self):
        return {v: self._course(v, self._standing(), self.days[-1]) for v in self.variants}

    def _reviews(self):
        return reviews(self.rules_on(self.days[0]), self.calendar, [], self.days[-1])

    def _selections(self, due):
        """Each by the rules of its rebalance day, from the facts in force when it is made."""
        found = {}
        for review in due:
            market, _ = self._market(self._standing(), review.selection, review.rebalance)
            found["rebalance", review.selection] = target_weights(market, review.selection)
        return found

    def _market(self, standing, day, rules_day=None):
        """The facts and rebalance decisions in force on a day, with these errors standing."""
        binding = [case for case in standing if day <= case.opened_through]
        rules = self.rules_on(rules_day or day)
        key = (len(self.entries), id(rules), *((c.entry, c.decided_at) for c in binding))
        if key not in self._markets:
            rows = self._rows(binding)
            tables = {name: [] for name in KEY_COLUMNS}
            for (name, *_), under in rows.items():
                tables.get(name, []).extend(under)
            self._markets[key] = Market(rules, tables), rows
        return self._markets[key]

    def _rows(self, binding):
        rows = {}
        for number, changes in enumerate(self.entries):
            if all(case.entry != number for case in binding):
                settled = [
                    case
                    for case in binding
                    if case.decision and (number >= case.decided_at[0] or number in case.held_back)
                ]
                pinned = {key for case in settled for key in self.entries[case.entry]}
                rows |= {key: under for key, under in changes.items() if key not in pinned}
        return rows

    def _course(self, variant, standing, through, moved_before=None):
        """Levels and the last holding. At `through`, only decisions before `moved_before` move."""
        levels, holding, due = {}, None, self._reviews()
        for day in self.calendar.between(self.days[0], through):
            market, rows = self._market(standing, day)
            level, holding = step(
                market, variant, holding, day, due, lambda _, on, rows=rows: rows["rebalance", on]
            )
            levels[day] = printed(level, places_of(market.rules, "level"))
            moves = [
                case
                for case in standing
                if case.decision in ("catch-up", "rebase") and case.decided_through == day
                if not (day == through and moved_before and case.decided_at > moved_before)
            ]
            for case in sorted(moves, key=lambda case: case.decided_at):
                holding = self._moved(variant, standing, case, holding)
        return levels, holding

    def _moved(self, variant, standing, case, held):
        day, others = case.decided_through, [other for other in standing if other is not case]
        _, replayed = self._course(variant, others, day, case.decided_at)
        if case.decision == "catch-up":
            return replayed
        market, _ = self._market(others, day)
        rules, level = market.rules, market.value(held.shares, day) / held.divisor
        ratio = market.value(replayed.shares, day) / level
        if rules["formula"] == "divisor":
            return replayed._replace(divisor=rounded(ratio, places_of(rules, "divisor")))
        places = places_of(rules, "shares")
        shares = {each: rounded(count / ratio, places) for each, count in replayed.shares.items()}
        return replayed._replace(shares=shares)
