"""A set of scenarios as text, which the terminal and the window both show."""

from engines import Estimate
from engines.core.errors import Notice
from engines.scenarios.batch import Batch
from engines.scenarios.inference import Statistic
from engines.scenarios.quality import MOST_CHUNK_SHARE, MOST_DISTRIBUTION_ERROR, SPREADS, Quality
from engines.scenarios.wander import WANDERS
from engines.tables.records import Record
from workbench.text.table import TextTable, interval, number


def scenario_notices(record: Record, batch: Batch) -> list[Notice]:
    notices = batch.bootstrap.notices
    if batch.bootstrap.transform.recipe.period and record.missing > record.filled:
        notices.append(
            Notice("season-gaps", "Values that were left out shift the season; interpolate them instead.")
        )
    return notices


def quality_table(quality: Quality) -> TextTable:
    return TextTable(
        ["Fidelity and variety", "Found", "Good"],
        [
            [
                "Autocorrelation error",
                f"{quality.autocorrelation_error:.3f}",
                f"≤ {quality.sister_error:.3f}",
            ],
            ["Distribution error", f"{quality.distribution_error:.3f}", f"≤ {MOST_DISTRIBUTION_ERROR}"],
            ["Wander ÷ the record's", f"{quality.wander:.2f}", "{} to {}".format(*WANDERS)],
            ["Spread of means ÷ real", f"{quality.spread:.2f}", "{} to {}".format(*SPREADS)],
            ["Record in one chunk", f"{quality.chunk_share:.1%}", f"≤ {MOST_CHUNK_SHARE:.0%}"],
        ],
    )


def statistics_table(statistics: list[Statistic]) -> TextTable:
    rows = []
    for s in statistics:
        estimate = Estimate(s.value, s.low, s.high)
        rows.append(
            [
                s.name,
                estimate.rounded(s.value),
                *(number(float(f"{v:.2g}")) for v in (s.bias, s.standard_error)),
                interval(estimate),
            ]
        )
    return TextTable(
        [
            "Statistic",
            statistics[0].of.capitalize() if statistics else "",
            "Bias",
            "Std. error",
            "95% interval" if all(s.calibrated for s in statistics) else "Interval (under 95%)",
        ],
        rows,
    )
