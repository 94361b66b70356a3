"""The lengths over which members buckle."""

import math

import numpy as np

from rbdo.arrays import Bools, Floats
from rbdo.frame.geometry import Geometry
from rbdo.frame.model import Frame, Member

HALF = 0.505  # of a length, as drawn. Fixed ends can bring a buckling length down to here; only restraints go further.
_OFF_PLANE = 0.01  # the cosine below which an axis plays no part in buckling out of the plane


def sideways_axes(frame: Frame, geometry: Geometry) -> Bools:
    """(members, 2): whether restraints act against buckling about y and about z.

    In space they hold a member along local y, and in a plane frame out of the plane.
    """
    if not frame.plane:
        return np.tile([False, True], (len(frame.members), 1))
    return np.abs(geometry.axes[:, [2, 1], 1]) > _OFF_PLANE


def restraint_spacing(member: Member) -> float:
    """How far apart the points are at which either flange is held sideways; infinite if none is stated."""
    return min((given for given in (member.restraint, member.top_restraint) if given is not None), default=math.inf)


def stated_lengths(frame: Frame, geometry: Geometry) -> Floats:
    """(members, 2): the buckling lengths about y and about z in m, before restraints."""
    members = zip(frame.members, geometry.lengths, strict=True)
    return np.array([[given or length for given in member.buckling_lengths] for member, length in members])


def buckling_lengths(frame: Frame, geometry: Geometry) -> Floats:
    """(members, 2): the same, no longer than the restraints' spacing. A continuous restraint gives 0."""
    spacings = np.array([[restraint_spacing(member)] for member in frame.members])
    return np.minimum(stated_lengths(frame, geometry), np.where(sideways_axes(frame, geometry), spacings, np.inf))


def unbraced_shares(frame: Frame, geometry: Geometry) -> Floats:
    """(members, 2): the share of each length over which a member is free to bow in the frame's own buckling.

    A buckling length states restraints that the frame lacks where the member's own ends cannot account for it.
    """
    shares = stated_lengths(frame, geometry) / geometry.lengths[:, None]
    pin_ended = np.array([all(member.released) for member in frame.members])
    shares = np.where((shares <= HALF) | pin_ended[:, None], np.minimum(shares, 1.0), 1.0)
    if not frame.plane:
        shares[:, 1] = np.minimum(
            shares[:, 1], [restraint_spacing(member) for member in frame.members] / geometry.lengths
        )
    return shares
