"""The bending stiffness of one member under an axial force that may vary along it.

The member is cut into cubic elements, as many as its force calls for, and its inner nodes are condensed away. Lengths
are shares of the member's, and a force is given as N L²/EI, tension positive.
"""

import math

from rbdo._jit.compiling import inner
from rbdo.arrays import Floats

# An element of length h overstates a buckling load by (kh)⁴/720, where k² = |N|/EI: 0.02% at this kh.
_LONGEST = 0.6
_MOST_ELEMENTS = 256  # in a stretch; only taut wires come near it
Stiffness = tuple[bool, float, float, float, float, float, float]


@inner
def bending_stiffness(shares: Floats, forces: Floats, scale: float, pinned: tuple[bool, bool]) -> Stiffness:
    """Whether the member stands between held ends, and its stiffness in units of EI/L.

    `shares` are the lengths of its stretches, and `scale` × `forces` (stretches, 2) the forces at their ends. The
    entries are 11, 1c, 12, cc, c2 and 22, for the rotations of the first end (1), the chord (c) and the second (2).
    """
    # The part condensed so far joins the first end's rotation (r) to the deflection (w) and rotation (t) of its tip.
    rr = rw = rt = ww = wt = tt = 0.0
    started = False
    for stretch in range(len(shares)):
        near, far = scale * forces[stretch, 0], scale * forces[stretch, 1]
        count = 1 + int(min(shares[stretch] * math.sqrt(max(abs(near), abs(far))) / _LONGEST, _MOST_ELEMENTS - 1))
        length, change = shares[stretch] / count, (far - near) / count
        inverse = 1.0 / length
        for element in range(count):
            force = near + (element + 0.5) * change
            shear = (12.0 * inverse * inverse + 1.2 * force) * inverse
            coupling = 6.0 * inverse * inverse + 0.1 * force
            back, ahead = coupling + 0.05 * change, coupling - 0.05 * change
            first = 4.0 * inverse + (4.0 * force - change) * length * (1 / 30)
            second = 4.0 * inverse + (4.0 * force + change) * length * (1 / 30)
            carry = 2.0 * inverse - force * length * (1 / 30)
            if not started:
                rr, rw, rt, ww, wt, tt = first, -back, carry, shear, -ahead, second
                started = True
                continue
            ww, wt, tt = ww + shear, wt + back, tt + first
            determinant = ww * tt - wt * wt
            if not (ww > 0.0 and determinant > 0.0):
                return False, 1.0, 0.0, 0.0, 1.0, 0.0, 1.0
            soft = 1.0 / determinant
            fww, fwt, ftt = tt * soft, -wt * soft, ww * soft
            r_w, r_t = fww * rw + fwt * rt, fwt * rw + ftt * rt
            w_w, w_t = -fww * shear - fwt * back, -fwt * shear - ftt * back
            t_w, t_t = fww * ahead + fwt * carry, fwt * ahead + ftt * carry
            rr, rw, rt = rr - rw * r_w - rt * r_t, shear * r_w + back * r_t, -ahead * r_w - carry * r_t
            ww = shear + shear * w_w + back * w_t
            wt = -ahead - ahead * w_w - carry * w_t
            tt = second - ahead * t_w - carry * t_t
    if pinned[0]:
        if not rr > 0.0:
            return False, 1.0, 0.0, 0.0, 1.0, 0.0, 1.0
        rr, rw, rt, ww, wt, tt = 0.0, 0.0, 0.0, ww - rw * rw / rr, wt - rw * rt / rr, tt - rt * rt / rr
    if pinned[1]:
        if not tt > 0.0:
            return False, 1.0, 0.0, 0.0, 1.0, 0.0, 1.0
        rr, rw, rt, ww, wt, tt = rr - rt * rt / tt, rw - rt * wt / tt, 0.0, ww - wt * wt / tt, 0.0, 0.0
    return True, rr, rw, rt, ww, wt, tt
