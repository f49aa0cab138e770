from io import BytesIO

import pytest

from mylib.errors import Refusal
from mylib.tables.counter.reading import read_report

HEADINGS = "Platform\tMetric_Type\tJan-2031\nP\tUnique_Item_Requests\t3\n"


@pytest.mark.parametrize("rest", ["", "Report_ID\tPR\n" + HEADINGS])
def test_a_cell_far_to_the_right_is_refused_by_name(rest):
    with pytest.raises(Refusal, match="columns"):
        read_report(BytesIO(("\t" * 3000 + "x\n" + rest).encode()), 1000)
