from collections import Counter

import pytest

from simcore import Machine, SettingError, simulate
from simcore.guest import cast
from workloads.stamp.mersenne import outputs
from workloads.stamp.tree_map import checked_entries
from workloads.stamp.vacation import Vacation
from workloads.stamp.vacation.database import CAR, CUSTOMER, FLIGHT, Customer, Item

TINY = Vacation(queries=4, user_percent=60, relations=24, transactions=400)


def test_a_tiny_database_stays_consistent_serialisably(policy):
    result = simulate(TINY, policy, threads=8, check=True)
    assert (result.status, result.message) == ("ok", "")
    assert result.aborts


@pytest.mark.parametrize("threads", [3, 64])
@pytest.mark.parametrize("workload", [TINY, Vacation(1, 1, 0, 1, 200), Vacation(relations=5, transactions=0)])
def test_any_size_and_thread_count_works(workload, threads):
    result = simulate(workload, machine=Machine(cores=64), threads=threads, seed=threads)
    assert (result.status, result.message) == ("ok", "")


def test_the_default_run_makes_the_originals_requests():
    result = simulate(Vacation())
    commits = {each.name: each.commits for each in result.transactions}
    assert result.status == "ok"
    assert commits == {"make_reservation": 3995, "delete_customer": 44, "update_tables": 57}


class Model:
    """One client's run, on dicts."""

    def __init__(self, relations):
        self.totals, self.prices, self.bookings = {}, {}, {each: set() for each in range(1, relations + 1)}
        self.draws, ids = iter(outputs(0, 12 * relations).tolist()), list(self.bookings)
        for kind in range(3):
            for _ in ids:
                first, second = self.below(relations), self.below(relations)
                ids[first], ids[second] = ids[second], ids[first]
            for each in ids:
                self.totals[kind, each] = 100 + 100 * self.below(5)
                self.prices[kind, each] = 50 + 10 * self.below(5)

    def below(self, limit):
        return next(self.draws) % limit

    def used(self):
        return Counter(item for held in self.bookings.values() for item in held)

    def serve(self, requests, queries, user_percent, ids):
        self.draws = iter(outputs(0, 20 * requests).tolist())
        for _ in range(requests):
            choice = self.below(100)
            if choice < user_percent:
                count, customer = 1 + self.below(queries), 1 + self.below(ids)
                self.reserve(customer, [(self.below(3), 1 + self.below(ids)) for _ in range(count)])
            elif choice % 2:
                self.bookings.pop(1 + self.below(ids), None)
            else:
                for _ in range(1 + self.below(queries)):
                    self.update((self.below(3), 1 + self.below(ids)))

    def reserve(self, customer, items):
        for kind in range(3):
            if offers := [item for item in items if item[0] == kind and item in self.totals]:
                self.bookings.setdefault(customer, set()).add(max(offers, key=self.prices.get))

    def update(self, item):
        if self.below(2):
            self.totals[item], self.prices[item] = self.totals.get(item, 0) + 100, 50 + 10 * self.below(5)
        elif item in self.totals:
            units = self.totals[item] if item[0] == FLIGHT else 100
            if self.totals[item] - self.used()[item] >= units:
                self.totals[item] -= units
                if not self.totals[item]:
                    del self.totals[item]


def test_one_client_leaves_the_same_database_as_a_model(run_and_visit):
    items, customers = {}, {}

    def read(run):
        for kind in range(3):
            for key, address in checked_entries(run.memory, run.database.tables[kind]).T.tolist():
                item = cast(Item, address)
                items[kind, key] = (item.total, item.used, item.price)
        for key, address in checked_entries(run.memory, run.database.tables[CUSTOMER]).T.tolist():
            customers[key] = cast(Customer, address).bookings.length

    run_and_visit(Vacation(4, 90, 40, 40, 1500), read, threads=1)
    model = Model(40)
    model.serve(1500, queries=4, user_percent=40, ids=36)
    used = model.used()
    assert items == {item: (total, used[item], model.prices[item]) for item, total in model.totals.items()}
    assert customers == {key: len(held) for key, held in model.bookings.items()}


def change_a_car(used=0, free=0, total=0):
    def damage(run):
        car = cast(Item, run.database.tables[CAR].root.value)
        car.used, car.free, car.total = car.used + used, car.free + free, car.total + total

    return damage


def miscount_a_list(run):
    cast(Customer, run.database.tables[CUSTOMER].root.value).bookings.length += 1


def lose_a_booking(run):
    run.ledgers[0].bookings += 1


@pytest.mark.parametrize(
    ("damage", "problem"),
    [
        (change_a_car(free=1), "make up its total"),
        (change_a_car(used=1, free=-1), "units in use"),
        (change_a_car(free=100, total=100), "the stock differs"),
        (miscount_a_list, "length"),
        (lose_a_booking, "that the clients made"),
    ],
)
def test_the_check_rejects_a_damaged_result(run_and_visit, damage, problem):
    result = run_and_visit(TINY, damage, threads=2)
    assert result.status == "failed" and problem in result.message


@pytest.mark.parametrize(
    "bad",
    [{"queries": 0}, {"query_percent": 0}, {"user_percent": 101}, {"relations": 0}, {"transactions": -1}],
)
def test_a_bad_parameter_is_refused_by_name(bad):
    with pytest.raises(SettingError, match=f"^{next(iter(bad))}: "):
        Vacation(**bad)
