"""The lengths over which members buckle."""

import numpy as np

from rbdo.arrays import Floats
from rbdo.frame.geometry import Geometry
from rbdo.frame.model import Frame

HALF = 0.505  # of a length, as drawn. Fixed ends can bring a buckling length down to here; only restraints go further.


def buckling_lengths(frame: Frame, geometry: Geometry) -> Floats:
    """(members, 2): about y and about z, in m."""
    members = zip(frame.members, geometry.lengths, strict=True)
    return np.array([[given or length for given in member.buckling_lengths] for member, length in members])


def unbraced_shares(frame: Frame, geometry: Geometry) -> Floats:
    """(members, 2): the share of each length over which a member is free to bow, about y and about z.

    A buckling length states restraints that the frame lacks where the member's own ends cannot account for it.
    """
    shares = buckling_lengths(frame, geometry) / geometry.lengths[:, None]
    pin_ended = np.array([all(member.released) for member in frame.members])
    return np.where((shares <= HALF) | pin_ended[:, None], np.minimum(shares, 1.0), 1.0)
