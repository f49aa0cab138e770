import os

import pytest

from mylib.cores import share_of, usable_cores


@pytest.mark.parametrize(
    ("cores", "shares"),
    [
        ([0, 1], [[0], [1]]),
        ([2, 3, 6, 7], [[2, 6], [3, 7]]),
        ([0, 1, 2], [[0, 1, 2], [0, 1, 2]]),
        ([5], [[5], [5]]),
    ],
)
def test_workers_divide_the_cores_only_when_none_would_get_less(cores, shares):
    assert [share_of(cores, number, 2) for number in (0, 1)] == shares


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="only Linux can choose cores")
def test_only_web_workers_keep_to_their_share(served):
    workers, cores = served.site.settings.workers, usable_cores()
    expected = {f"web {n + 1}": share_of(cores, n, workers) for n in range(workers)}
    for name, pid in served.server.children.items():
        assert sorted(os.sched_getaffinity(pid)) == expected.get(name, cores)
