"""A snapshot as one zip file of JSON and NumPy arrays. The zip's checksums show any damage."""

import io
import json
import zipfile
from typing import Any

import numpy as np

from rbdo._util import records
from rbdo.problem import Problem
from rbdo.results import Assessment, Run
from rbdo.study.loop.shortlist import Entry, Shortlist
from rbdo.study.loop.snapshot import AuditEntry, Audits, Pacing, Record, Snapshot
from rbdo.study.storage.files import FORMAT


def encode(snapshot: Snapshot, fingerprint: str) -> bytes:
    """The checkpoint file's content. `fingerprint` ties it to a problem and its options."""
    arrays = {"seconds": np.array(snapshot.seconds[: snapshot.generation], dtype=float)}
    arrays |= {f"search/{name}": array for name, array in snapshot.search.items()}
    arrays |= {f"pool/{name}": array for name, array in snapshot.pool.items()}
    shortlist = snapshot.shortlist
    state = {
        "format": FORMAT,
        "fingerprint": fingerprint,
        "generation": snapshot.generation,
        "arrays": list(arrays),
        "feasible": [entry._asdict() for entry in shortlist.feasible],
        "near_misses": [entry._asdict() for entry in shortlist.near_misses],
        "closest": shortlist.closest and shortlist.closest._asdict(),
        "audits": _audits_record(snapshot.audits),
        "closings": _audits_record(snapshot.final_audits),
        "pacing": records.encode(snapshot.pacing),
        "outcome": snapshot.outcome and snapshot.outcome.to_dict(),
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("state.json", json.dumps(state))
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w") as member:
                np.save(member, array, allow_pickle=False)
    return content.getvalue()


def read_state(content: bytes) -> Record:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return json.loads(archive.read("state.json"))


def decode(content: bytes, state: Record, problem: Problem) -> Snapshot:
    with np.load(io.BytesIO(content), allow_pickle=False) as archive:
        arrays = {name: archive[name] for name in state["arrays"]}

    def under(prefix: str) -> dict[str, np.ndarray]:
        return {name.removeprefix(prefix): array for name, array in arrays.items() if name.startswith(prefix)}

    feasible, near_misses = (tuple(map(_entry, state[key])) for key in ("feasible", "near_misses"))
    return Snapshot(
        generation=state["generation"],
        search=under("search/"),
        pool=under("pool/"),
        shortlist=Shortlist(feasible, near_misses, state["closest"] and _entry(state["closest"])),
        audits=_audits(state["audits"], problem),
        pacing=records.decode(Pacing, state["pacing"], set()),
        final_audits=_audits(state["closings"], problem),
        seconds=arrays["seconds"].tolist(),
        outcome=state["outcome"] and Run.from_dict(problem, state["outcome"]),
    )


def _audits_record(audits: Audits) -> Record:
    return {
        "verdicts": [{**verdict._asdict(), "entry": verdict.entry._asdict()} for verdict in audits.verdicts],
        "best": audits.best and audits.best._asdict(),
        "best_assessment": audits.best_assessment and audits.best_assessment.to_dict(),
        "last_refusal": audits.last_refusal and audits.last_refusal.to_dict(),
    }


def _audits(record: Record, problem: Problem) -> Audits:
    verdicts = tuple(AuditEntry(**{**verdict, "entry": _entry(verdict["entry"])}) for verdict in record["verdicts"])
    best = record["best"] and _entry(record["best"])
    assessments = (
        record[key] and Assessment.from_dict(problem, record[key]) for key in ("best_assessment", "last_refusal")
    )
    return Audits(verdicts, best, *assessments)


def _entry(record: dict[str, Any]) -> Entry:
    return Entry(record["mass"], record["generation"], tuple(record["genes"]), record["shortfall"])
