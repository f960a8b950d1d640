from engines import Bootstrap
from engines.scenarios.quality import assess
from tests.engines.scenarios.series import records


def test_the_verdict_tells_good_from_unfaithful_from_copies():
    (x,) = records("ar1")
    good, shuffled, copied = (assess(Bootstrap(x, **s)) for s in ({}, {"resample": "iid"}, {"chunk": 16}))
    assert good.verdict.startswith("Good") and shuffled.verdict.startswith("Not faithful")
    assert copied.faithful and not copied.varied and "copies" in copied.verdict
