import os
import time

import pytest

from jgspectral._tools.processes import sharing


def test_work_is_shared_and_what_a_helper_loses_is_done_again():
    home = os.getpid()

    def work(item):
        if item == "fatal" and os.getpid() != home:
            os._exit(1)
        time.sleep(0.02)
        return item, os.getpid()

    with sharing(work, 2) as mapper:
        deadline = time.monotonic() + 60
        while len({pid for _, pid in mapper(range(10))}) < 2:
            assert time.monotonic() < deadline
        assert [item for item, _ in mapper([1, 2, 3, "fatal"])] == [1, 2, 3, "fatal"]
        assert mapper([4, 5]) == [(4, home), (5, home)]
    with sharing(lambda item: 1 / item, 2) as mapper, pytest.raises(ZeroDivisionError):
        mapper([1, 0])
