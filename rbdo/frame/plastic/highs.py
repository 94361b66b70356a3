"""The limit-analysis LP by HiGHS, for the rare point at which the interior-point solver gives up."""

import numpy as np
from scipy import sparse

from rbdo.errors import ConvergenceError
from rbdo.frame.geometry import PROPERTY_OF_FORCE
from rbdo.frame.plastic.batches import UNBOUNDED, LimitBatch
from rbdo.frame.plastic.program import LimitProgram


def solve_by_highs(program: LimitProgram, batch: LimitBatch, point: int) -> None:
    """Fill in one point of the batch."""
    from scipy.optimize import linprog

    members, size = program.moduli.shape
    sections, facets = len(program.blend), len(program.facets)
    owners = np.repeat(np.arange(members), np.diff(program.starts))
    shares = np.column_stack([np.ones(sections), program.blend, program.blend, np.ones(sections)])[:, None, :size]
    values = shares * program.facets[:, PROPERTY_OF_FORCE[:size]]
    columns = np.broadcast_to(owners[:, None, None] * size + np.arange(size), values.shape)
    rows = np.repeat(np.arange(sections * facets), size)
    yielding = sparse.csr_array((values.ravel(), (rows, columns.ravel())), shape=(sections * facets, members * size))
    offsets = (batch.loads[point] @ program.free @ program.facets[:, :3].T).reshape(-1, 1)

    starts, indices, entries = program.equilibrium
    unit = program.moduli[:, 1].mean()  # brings the equations near 1, where HiGHS's tolerances are meant to work
    balance = sparse.csr_array(
        (entries * program.moduli.ravel()[indices], indices, starts), (len(starts) - 1, members * size)
    )
    load = (batch.loads[point] @ program.nodal).reshape(-1, 1)
    result = linprog(
        np.append(np.zeros(members * size), -1),
        A_ub=sparse.hstack([yielding, sparse.csr_array(offsets)]),
        b_ub=(batch.strengths[point, owners, None] * program.limits).ravel(),
        A_eq=sparse.hstack([balance, sparse.csr_array(-load)]) / unit,
        b_eq=np.zeros(len(load)),
        bounds=[(None, None)] * (members * size) + [(0, 2 * UNBOUNDED)],
        method="highs-ipm",
    )
    if not result.success:
        raise ConvergenceError(f"The limit analysis found no answer: {result.message}")
    batch.lower[point] = result.x[-1]
    if len(batch.motions):
        batch.motions[point] = result.eqlin.marginals / unit
        batch.flows[point] = -result.ineqlin.marginals.reshape(sections, facets) @ program.facets
