import itertools

import numpy as np
import pytest
from farms import box, lay_out, plan, point, save, size
from pytest import approx

from pivotplan.expansion.staging import NEVER, Problem, Purchase, best_staging

ROW = [(600 + 800 * n, 0, radius) for n, radius in enumerate([357.52, 275.22, 398.67, 234.07])]


@pytest.mark.parametrize("seed", range(8))
def test_stages_agree_with_brute_force(seed):
    random, fading = np.random.default_rng(seed), 0.9 ** np.arange(3)
    gains, flows, prices = (
        np.outer(random.uniform(50, 300, 5), fading),
        random.uniform(1, 3, 5),
        random.uniform(40, 120, 7),
    )
    users = [[0], [1], [2], [3], [4], [0, 1, 2], [3, 4]]
    money, water = np.cumsum(random.uniform(80, 200, 3)), np.cumsum(random.uniform(2, 4, 3))

    def value(stages):
        stages = np.array(stages)  # 3 is never
        bought = np.array([stages[those].min() for those in users])
        if any(prices[bought <= s].sum() > money[s] or flows[stages <= s].sum() > water[s] for s in range(3)):
            return -np.inf
        return sum(gains[p, s] for p, s in enumerate(stages) if s < 3) - prices @ np.append(fading, 0)[bought]

    purchases = [Purchase(price, -price * fading, those) for price, those in zip(prices, users, strict=True)]
    found = best_staging(Problem(gains, flows, purchases, money, water, orders=[range(5)]))
    best = max(map(value, itertools.product(range(4), repeat=5)))
    assert (value(np.where(found.stages == NEVER, 3, found.stages)), found.value, found.gap) == approx(
        (best, best, 0), abs=1e-3
    )


def test_even_a_solver_with_no_time_is_no_worse_than_the_order_of_benefit():
    random, fading = np.random.default_rng(0), 0.9 ** np.arange(5)
    gains, prices, money = (
        np.sort(random.uniform(150, 300, 60))[::-1],
        random.uniform(40, 120, 60),
        700.0 * np.arange(1, 6),
    )
    stages = np.searchsorted(money, np.cumsum(prices))
    purchases = [Purchase(price, -price * fading, [pivot]) for pivot, price in enumerate(prices)]
    found = best_staging(Problem(np.outer(gains, fading), np.ones(60), purchases, money, orders=[range(60)]), work=1e-9)
    assert found.value >= (gains - prices) @ np.append(fading, 0)[stages]


@pytest.fixture
def water(tmp_path):
    return save(tmp_path / "w.gpkg", [point(0, 0)])


def test_budgets_hold_and_unspent_money_is_carried_on(tmp_path, water):
    made = size(tmp_path, ROW, water=water, budget=[200_000, 60_000, 200_000])
    stages = made.stages
    assert (stages["capex"].cumsum() <= [200_000, 260_000, 460_000]).all() and stages["pivots"].sum() >= 2
    assert made.pivots.groupby("stage")["capex"].sum().tolist() == approx(stages.query("pivots > 0")["capex"].tolist())
    assert stages["npv"].iloc[-1] == approx(made["npv"])
    assert made["staged_capex"] == approx(stages["capex"].sum())
    assert made["unstaged_ha"] == approx(made["area_ha"] - stages["area_ha"].sum())


def test_a_shared_main_is_paid_for_first_and_sized_for_the_end(tmp_path):
    far = save(tmp_path / "w.gpkg", [point(-4000, 0)])
    made = size(tmp_path, ROW[:2], water=far, stages=2)
    trunk = made.mainlines.iloc[0]
    assert (trunk["stage"], trunk["flow_m3h"]) == (1, approx(made["flow_m3h"]))
    assert made.materials.query("item == 'Pump'")["stage"].tolist() == [1]


def test_npv_by_hand(tmp_path, water):
    """Over ten years nothing wears out, and what is left of each part's life is worth its share."""
    made = size(tmp_path, ROW[:1], water=water, horizon=10, interest=8, margin=1000)
    pivot, bill = made.pivots.iloc[0], made.materials.set_index("item")["capex"]
    lives = {"Main pipe": 25, "Intake and valves": 12, "Pump": 12, "Motor": 12, "Starter": 12}
    left = sum(price * (1 - 10 / lives.get(item, 20)) for item, price in bill.items())
    yearly = 1000 * pivot["area_ha"] - pivot["opex_yr"]
    assert made["npv"] == approx(-pivot["capex"] + yearly * 6.710081 + left / 1.08**10, rel=1e-5)


def test_what_binds_is_named(tmp_path, water):
    cheapest = size(tmp_path, ROW[3:], water=water)["capex"]
    assert size(tmp_path, ROW[3:], water=water, budget=[cheapest - 39_999.5]).warns("Stage 1's budget is 40,000 short")
    assert size(tmp_path, ROW[3:], water=water, stage_water=[50, 500]).warns("Stage 1's water is 16 m³/h short")


def test_one_big_pivot_blocks_the_full_farm_unless_room_is_kept(tmp_path):
    """Two of 300 m wet 56.5 ha of this field. One of 330 m wets 34.2 ha and leaves no room for a second."""
    fields = save(tmp_path / "f.gpkg", [box(1202, 662)])
    greedy = lay_out(fields, radii=[300, 330], max_pivots=1)
    assert (greedy["area_ha"], greedy["forfeit_ha"]) == approx((34.2, 22.3), abs=0.1) and greedy.warns(
        "block the full farm"
    )
    assert greedy.full_farm["radius_m"].tolist() == [300, 300]
    careful = lay_out(fields, radii=[300, 330], max_pivots=1, keep_room=True)
    assert (careful["area_ha"], careful["forfeit_ha"]) == approx((28.3, 0), abs=0.1)
    growth = lay_out(fields, radii=[300, 330], growth=True).growth
    assert growth[["pivots", "area_ha", "first_ha", "forfeit_ha"]].to_numpy(float) == approx(
        np.array([[1, 34.2, 28.3, 22.3], [2, 56.5, 56.5, 0]]), abs=0.1
    )


def test_positions_move_to_suit_a_budget(tmp_path, water):
    fields = save(tmp_path / "f.gpkg", [box(1300, 1300)])
    assert plan(fields, water=water).pivots.query("stage == 1")["capex"].item() > 150_000
    made = plan(fields, water=water, budget=[150_000])
    assert 0 < made.stages["capex"].item() <= 150_000 and made.stages["area_ha"].item() > 35


def test_last_year_s_plan_gives_the_next_steps(example, example_plan, tmp_path):
    maps = {"exclude": example / "exclusions.gpkg", "water": example / "water.gpkg", "dem": example / "dem.tif"}
    made = plan(
        example / "fields.gpkg",
        tmp_path / "next.gpkg",
        existing=example_plan.path,
        built_stages=1,
        stages=2,
        setback=5,
        seed=9,
        **maps,
    )
    before, after = example_plan.pivots.query("stage == 1"), made.pivots.query("stage == 0")
    assert after[["x", "y", "radius_m"]].to_numpy() == approx(before[["x", "y", "radius_m"]].to_numpy(), abs=0.01)
    assert (after["capex"] == 0).all() and set(made.pivots["stage"]) == {0, 1, 2}
    laid = [p.mainlines[p.mainlines["pivot_id"].isin(before["pivot_id"])] for p in (example_plan, made)]
    assert sorted(laid[0]["pipe"]) == sorted(laid[1]["pipe"])
