from hypothesis import given, settings
from hypothesis import strategies as st

from sweep.execute.schedule import MAX_BATCH, Schedule
from sweep.run import Point, WorkloadSpec


def grid(workloads, policies=3, seeds=4):
    specs = [WorkloadSpec(name, "other", {}, "", ()) for name in workloads]
    machine = {"line_bytes": 64}
    points = [
        Point(spec, f"P{n}", {}, machine, {}, 2, False, 1, "") for spec in specs for n in range(policies)
    ]
    return [run for point in points for run in point.runs(range(seeds))]


def drain(schedule, costs):
    batches = []
    while batch := schedule.take("worker"):
        schedule.measured(batch, [costs[run.point.workload.name] for run in batch])
        batches.append(batch)
    return batches


def test_each_workload_is_tried_and_then_the_slowest_goes_first():
    costs = {"short": 1, "long": 9, "middle": 3}
    order = [run.point.workload.name for (run,) in drain(Schedule(grid(costs, policies=1, seeds=3)), costs)]
    assert order == ["short", "long", "middle", "long", "long", "middle", "middle", "short", "short"]


def test_tiny_runs_go_in_bounded_batches():
    sizes = [len(batch) for batch in drain(Schedule(grid(["tiny"], seeds=200)), {"tiny": 1e-6})]
    assert sizes == [1, MAX_BATCH, MAX_BATCH, MAX_BATCH - 1]


def test_a_worker_keeps_to_one_set_up_until_only_another_workers_is_left():
    schedule = Schedule(grid(["w"], seeds=2))
    assert [schedule.take(worker)[0].seed for worker in "ababbb"] == [0, 1, 0, 1, 1, 0]


def test_the_time_left_weighs_each_workload_by_its_own_cost():
    schedule = Schedule(grid(["short", "long"], policies=1))
    assert schedule.seconds_waiting() is None
    schedule.measured(schedule.take("a") + schedule.take("b"), [1, 10])
    assert schedule.seconds_waiting() == 3 * 1 + 3 * 10


@settings(derandomize=True, deadline=None, max_examples=50, database=None)
@given(st.randoms())
def test_every_run_is_done_once_whatever_comes_back(random):
    runs = grid("abc")
    schedule, done = Schedule(runs), []
    while batch := schedule.take(worker := random.randrange(3)):
        kept = random.randint(1, len(batch))
        schedule.measured(batch[:kept], [random.choice([0.001, 0.1, 1])] * kept)
        if random.random() < 0.5:
            schedule.give_back(worker, batch[kept:])
        else:
            schedule.retry_alone(batch[kept:])
        done += batch[:kept]
        assert schedule.waiting == len(runs) - len(done)
    assert sorted(run.run_id for run in done) == sorted(run.run_id for run in runs)


def test_added_runs_go_in_order_but_join_a_waiting_set_up():
    a0, a1, b0, b1 = grid(["a", "b"], policies=2, seeds=1)
    schedule = Schedule([])
    schedule.add([b0])
    schedule.add([a0])
    schedule.add([b1])
    assert [schedule.take("worker") for _ in range(3)] == [[b0], [b1], [a0]]
    schedule.add([a1])
    assert (schedule.waiting, schedule.take("other")) == (1, [a1])
