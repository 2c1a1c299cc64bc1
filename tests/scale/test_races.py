"""Eight writers at once, with a reader looking on."""

import random
from collections import Counter

import pytest

from indexledger import Ledger
from indexledger.domain.entry import decode
from indexledger.domain.events import LevelsPublished
from tests.scale import book, racers
from tests.scale.children import CONTEXT, Child, command
from tests.scale.conftest import IS_LONG

RESTATE = ["--reason", "Vendor error", "--decision", "restate", "--approved-by", "Index Committee"]


def race(location, scripts):
    start, finished = CONTEXT.Barrier(len(scripts) + 1), CONTEXT.Event()
    reader = Child(racers.read, start, finished, location)
    try:
        writers = [Child(racers.write, start, location, script) for script in scripts]
        outcomes = [outcome for writer in writers for outcome in writer.result()]
    finally:
        finished.set()
    assert [errors for code, errors in outcomes if code] == []
    seen = reader.result()
    assert seen["looks"] > 0
    assert seen["torn"] == 0


def levels(location):
    with Ledger.open(location) as ledger:
        return {code: [(r.date, r.level) for r in ledger.levels(code)] for code in book.MEMBERS}


def test_eight_first_writers_make_one_ledger(location, tmp_path):
    files = [book.write_prices(tmp_path / f"{s}.csv", symbols=[s]) for s in book.SYMBOLS[:8]]
    race(location, [[["import", file]] for file in files])
    with Ledger.open(location) as ledger:
        assert (found := ledger.verify()).ok
        assert found.entries == 8
        assert ledger.import_files(files).repeated == 8 * len(book.DAYS)


@pytest.mark.parametrize("seed", range(4 if IS_LONG else 1))
def test_racing_writers_publish_each_level_once_and_from_the_facts_in_force(
    location, unpublished, tmp_path, seed
):
    chance, rounds = random.Random(seed), 4 if IS_LONG else 1
    publishers = [
        [["publish", "--through", day] for day in sorted(chance.sample(book.DAYS, rounds))]
        for _ in range(4)
    ]
    publishers[0][-1] = publishers[1][-1] = ["publish"]
    days = iter(chance.sample(book.DAYS, 4 * rounds))
    correctors = [
        [["correct", "--price", "S00", next(days), 125, *RESTATE] for _ in range(rounds)]
        for _ in range(4)
    ]
    race(book.filled(location, unpublished), publishers + correctors)

    in_turn = book.filled(tmp_path / "in-turn.db", unpublished)
    for each in [*(each for script in correctors for each in script), ["publish"]]:
        assert command(*each, "--ledger", in_turn)[0] == 0
    assert levels(location) == levels(in_turn)
    events = [e for e in map(decode, book.events_of(location)) if isinstance(e, LevelsPublished)]
    published = Counter((event.variant, day) for event in events for day in event.days)
    assert published == {(code, day): 1 for code in book.MEMBERS for day in book.DAYS}
    with Ledger.open(location) as ledger:
        assert sum(entry.command == "correct" for entry in ledger.log()) == 4 * rounds
        assert ledger.verify().ok  # it recomputes each entry from all those before it
