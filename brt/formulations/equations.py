"""The equations in Pyomo, under the paper's names and numbers. The book prints these functions.

Indices run from 1: bus i, stop k, scenario s. Bus 0 and the load before stop 1 are fixed data.
"""

from types import SimpleNamespace

from pyomo.core import Block


def timing(m: Block, p: SimpleNamespace, i: int, k: int, s: int) -> None:
    """Buses run, dwell and may hold. The headway h and the holding y are our shorthand."""
    here = i, k, s
    m.headway[here] = m.h[here] == m.d[here] - m.d[i - 1, k, s]
    if k > 1:
        m.eq2[here] = m.a[here] == m.d[i, k - 1, s] + p.R[here]
        m.eq10[here] = m.d[here] == m.a[here] + p.dt + m.y[here]  # y >= 0


def no_overtaking(m: Block, p: SimpleNamespace, i: int, k: int, s: int) -> None:
    """Let a bus reach a stop only after the bus ahead has left it."""
    if k > 1:
        m.eq11[i, k, s] = m.d[i - 1, k, s] <= m.d[i, k - 1, s] + p.R[i, k, s]


def passengers(m: Block, p: SimpleNamespace, i: int, k: int, s: int) -> None:
    """Count who wants to board, who alights, and the demand for places."""
    here, upstream = (i, k, s), m.L[i, k - 1, s]
    m.eq3[here] = m.B[here] == p.r[here] * m.h[here] + m.b[i - 1, k, s]
    m.eq4[here] = m.A[here] == p.F[here] * upstream
    m.eq9[here] = m.D[here] == (1 - p.F[here]) * upstream + m.B[here]


def capacity(m: Block, p: SimpleNamespace, i: int, k: int, s: int) -> None:
    """Make the load the lesser of demand and capacity. The binary x marks a full bus."""
    here = i, k, s
    m.eq5[here] = m.L[here] <= m.D[here]
    m.eq6[here] = m.L[here] >= m.D[here] - p.M[here] * m.x[here]
    m.eq7[here] = m.L[here] <= p.C
    m.eq8[here] = m.L[here] >= p.C * m.x[here]
    m.eq12[here] = m.b[here] == m.D[here] - m.L[here]  # max(0, D - C), given (5) to (8)


def cost(m: Block, p: SimpleNamespace, i: int, k: int, s: int) -> object:
    """Return the passenger-minutes of one bus at one stop."""
    here = i, k, s
    waiting = p.r[here] * m.h[here] ** 2 / 2
    riding = p.c[here] * m.L[here]
    left_behind = m.b[here] * (m.h[i + 1, k, s] if i < p.I else p.tail[here])
    return waiting + riding + left_behind


def shared_dispatch(m: Block, p: SimpleNamespace, i: int, k: int, s: int) -> None:
    """Two-stage only: buses leave stop 1 at the same times in every scenario."""
    if k == 1 and s > 1 and i < p.I:
        m.shared[i, k, s] = m.d[i, 1, s] == m.d[i, 1, 1]


def holding_cost(m: Block, p: SimpleNamespace, i: int, k: int, s: int) -> object:
    """Two-stage only: return the passenger-minutes that riders lose while the bus holds."""
    return (1 - p.F[i, k, s]) * m.L[i, k - 1, s] * m.y[i, k, s] if k > 1 else 0


def boarders(m: Block, p: SimpleNamespace, i: int, k: int, s: int) -> None:
    """Count those who board, q, for the objective that counts waiting by them."""
    m.boarding[i, k, s] = m.q[i, k, s] == m.B[i, k, s] - m.b[i, k, s]


def convex_cost(m: Block, p: SimpleNamespace, i: int, k: int, s: int) -> object:
    """Return the convex passenger-minutes, with waiting counted by who boards."""
    here = i, k, s
    served, stranded = (m.q[here], 0) if i < p.I else (m.B[here], m.b[here])
    waiting = served**2 / (2 * p.r[here]) if p.r[here] > 0 else 0
    return waiting + p.c[here] * m.L[here] + p.tail[here] * stranded


def crowding_cost(m: Block, p: SimpleNamespace, i: int, k: int, s: int) -> object:
    """Return the rest of that waiting: those left behind, times those who board."""
    here = i, k, s
    return m.q[here] * m.b[here] / p.r[here] if i < p.I and p.r[here] > 0 else 0
