"""Evaluations as a journal records them, and looking them up again."""

import json
from collections.abc import Iterable
from dataclasses import asdict

import numpy as np

from engines.core.errors import InputError, Notice
from engines.core.jsonl import Record
from engines.models.base import Lengths, Request, Sample
from engines.models.ratios import Ratio

_COLUMNS = ("responses", "controls", "covariates")
_KEYS = {
    "evaluation": ("purpose", "design", "first", "count", "recorded"),
    "stretch": ("number", "design", "windows", "size"),
}


def request_record(request: Request) -> Record:
    return {
        "purpose": request.streams.purpose,
        "design": {**request.x, **request.policy.actions},
        "first": request.replications.start,
        "count": len(request.replications),
        "recorded": request.controls,
        **setting_record(request.streams.round, request.lengths),
    }


def setting_record(round_number: int, lengths: Lengths | None) -> Record:
    """Empty for the first search, at the study's own lengths."""
    setting = {"round": round_number, "lengths": lengths and [float(each) for each in lengths]}
    return {key: value for key, value in setting.items() if value}


def sample_record(sample: Sample) -> Record:
    columns: Record = {
        part: {name: v.tolist() for name, v in getattr(sample, part).items()} for part in _COLUMNS
    }
    remarks = {"remarks": [asdict(remark) for remark in sample.remarks]} if sample.remarks else {}
    ratios = {name: [part.tolist() for part in ratio] for name, ratio in sample.ratios.items()}
    columns["responses"] = {name: v for name, v in columns["responses"].items() if name not in ratios}
    if ratios:
        columns |= {"ratios": ratios, "order": list(sample.responses)}
    return {**columns, "counts": dict(sample.counts), **remarks}


class Replay:
    """The evaluations of an earlier run, to be looked up instead of simulated again."""

    def __init__(self, records: Iterable[Record] = ()) -> None:
        try:
            self._records = {self._key(r["type"], r): r for r in records if r["type"] in _KEYS}
        except (KeyError, TypeError):
            raise InputError.at((), "the journal holds an evaluation that cannot be read") from None

    def add(self, kind: str, record: Record) -> None:
        self._records[self._key(kind, record)] = record

    @staticmethod
    def _key(kind: str, record: Record) -> str:
        return json.dumps(
            [kind, *(record[part] for part in _KEYS[kind]), record.get("round"), record.get("lengths")]
        )

    def find(self, request: Request) -> Sample | None:
        return self._sample("evaluation", request_record(request), len(request.replications))

    def find_stretch(self, stretch: Record) -> Sample | None:
        return self._sample("stretch", stretch, stretch["windows"])

    def _sample(self, kind: str, wanted: Record, size: int) -> Sample | None:
        record = self._records.get(self._key(kind, wanted))
        if record is None:
            return None
        responses, controls, covariates = (
            {name: np.array(values, dtype=float) for name, values in record[part].items()}
            for part in _COLUMNS
        )
        remarks = tuple(Notice(**remark) for remark in record.get("remarks", ()))
        ratios = {
            name: Ratio(*np.array(parts, dtype=float)) for name, parts in record.get("ratios", {}).items()
        }
        responses |= {name: ratio.linearized() for name, ratio in ratios.items()}
        responses = {name: responses[name] for name in record.get("order", responses)}
        return Sample(responses, controls, covariates, record["counts"], size, remarks, ratios)
