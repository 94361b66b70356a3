import threading

import pytest

from rbdo._util.threads import side_by_side


def test_items_run_at_once_and_come_back_in_order():
    both = threading.Barrier(2, timeout=30)
    assert side_by_side(lambda item: (both.wait(), item * 2)[1], range(6), 2) == [0, 2, 4, 6, 8, 10]


def test_calls_may_nest_and_errors_arrive():
    assert side_by_side(lambda row: sum(side_by_side(abs, range(row), 2)), range(5), 2) == [0, 0, 1, 3, 6]
    with pytest.raises(ZeroDivisionError):
        side_by_side(lambda item: 1 / item, [1, 0, 0, 1], 2)
