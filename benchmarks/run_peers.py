"""Runs in the peers' own environment: the same index in vectorbt, bt and bare NumPy."""

import json
import sys
from importlib.metadata import version
from itertools import pairwise

import bt
import numpy as np
import pandas as pd
import vectorbt as vbt

from benchmarks.timing import best

BASE = 1000


def with_vectorbt(closes: pd.DataFrame, resets: list[int]) -> np.ndarray:
    weights = pd.DataFrame(np.nan, closes.index, closes.columns)
    weights.iloc[resets] = 1 / closes.shape[1]
    portfolio = vbt.Portfolio.from_orders(
        closes,
        weights,
        size_type="targetpercent",
        group_by=True,
        cash_sharing=True,
        call_seq="auto",
        init_cash=BASE,
        freq="D",
    )
    return portfolio.value().to_numpy()


def with_bt(closes: pd.DataFrame, resets: list[int]) -> np.ndarray:
    on_days = bt.algos.RunOnDate(*closes.index[resets])
    steps = [on_days, bt.algos.SelectAll(), bt.algos.WeighEqually(), bt.algos.Rebalance()]
    test = bt.Backtest(bt.Strategy("all", steps), closes, integer_positions=False)
    test.run()
    return test.strategy.prices.to_numpy()[1:] * BASE / 100


def with_numpy(closes: pd.DataFrame, resets: list[int]) -> np.ndarray:
    prices, levels = closes.to_numpy(), np.full(len(closes), float(BASE))
    for first, last in pairwise([*resets, len(closes) - 1]):
        shares = levels[first] / prices.shape[1] / prices[first]
        levels[first + 1 : last + 1] = prices[first + 1 : last + 1] @ shares
    return levels


def main(path: str) -> None:
    saved = np.load(path)
    closes = pd.DataFrame(saved["closes"], pd.DatetimeIndex(saved["days"])).add_prefix("S")
    resets, found = saved["resets"].tolist(), {}
    for name, peer, runs in (
        ("vectorbt", with_vectorbt, 1),
        ("bt", with_bt, 1),
        ("numpy", with_numpy, 7),
    ):
        levels = peer(closes, resets).tolist()  # this run also warms it up
        seconds = best(lambda peer=peer: peer(closes, resets), runs)
        found[name] = {"version": version(name), "seconds": seconds, "levels": levels}
    print(json.dumps(found), flush=True)
    for _ in sys.stdin:  # each line asks for one more run, between two of ours
        print(best(lambda: with_vectorbt(closes, resets), 1), flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
