"""Results of the analysis as they stand in JSON."""

import math
from typing import Any

import numpy as np

from fxmodel.analysis.contest import Contest
from fxmodel.analysis.protographs import Ranking, protograph_name, ranks
from fxmodel.sweep.measure.ber import point_record
from fxmodel.sweep.measure.required import Required

VERSION = 1  # of the protograph search's results.json


def in_json(esn0_db: float | None) -> float | None:
    """To the accuracy of the search; null for a threshold that was not found."""
    return None if esn0_db is None or math.isinf(esn0_db) else round(float(esn0_db), 3)


def ranking_record(ranking: Ranking) -> dict[str, Any]:
    places, chain_places = ranks(ranking.score_db), ranks(ranking.chain_db)
    return {
        "count": len(places),
        "windows": ranking.windows,
        "slip_probabilities": ranking.slip_probabilities,
        "ranking": [
            {
                "name": protograph_name(ranking.protographs[index]),
                "protograph": [row for (row,) in ranking.protographs[index]],
                "own": index == ranking.own,
                "rank": int(places[index]),
                "window_thresholds_db": [
                    list(map(in_json, row)) for row in ranking.window_db[index]
                ],
                "chain_rank": int(chain_places[index]),
                "chain_threshold_db": in_json(ranking.chain_db[index]),
            }
            for index in np.argsort(places, kind="stable").tolist()
        ],
    }


def _required_record(result: Required) -> dict[str, Any]:
    return {key: getattr(result, key) for key in ("esn0_db", "at_most", "low_db", "high_db")}


def contest_record(ranking: Ranking, contest: Contest) -> dict[str, Any]:
    names = list(map(protograph_name, ranking.protographs))
    return {
        "simulated": [
            {
                "name": names[entry[0]],
                "own": entry[0] == ranking.own,
                "window": ranking.windows[entry[1]],
                "screen": list(map(_required_record, screened)),
                "final": list(map(_required_record, contest.final.get(entry, []))),
                "floor": list(map(point_record, contest.floor.get(entry, []))),
                "beats_own": contest.beats_own(entry),
            }
            for entry, screened in sorted(contest.screen.items(), key=lambda item: item[0][1])
        ],
        "refused": {names[index]: reason for index, reason in contest.refused.items()},
        "winner": {"name": names[contest.winner[0]], "window": ranking.windows[contest.winner[1]]},
    }
