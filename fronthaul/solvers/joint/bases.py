"""The directions in which each cell takes its signal."""

import numpy as np

from fronthaul.model.factors import adjoint
from fronthaul.model.problem import Problem
from fronthaul.model.types import Complex
from fronthaul.solvers.joint.workspace import Workspace
from fronthaul.solvers.kernels.whitening import whiten


def write_channels(space: Workspace, problem: Problem) -> None:
    """Find the directions, and write them and the channel in them to `space.terms`."""
    layout, terms, bundle = space.layout, space.terms, space.sizes.bundle
    signal = channels = problem.channels.reshape(problem.subbands, -1, space.antennas, problem.users)
    if bundle > 1:  # a bundle's subbands side by side
        firsts = np.arange(0, len(channels), bundle)
        signal = np.pad(channels, ((0, -len(channels) % bundle), (0, 0), (0, 0), (0, 0)))
        signal = np.moveaxis(signal.reshape(len(firsts), bundle, *channels.shape[1:]), 1, 3)
        counts = np.minimum(len(channels) - firsts, bundle)
        signal = signal.reshape(*signal.shape[:3], -1) / np.sqrt(counts)[:, None, None, None]
    if space.width < space.antennas:  # the signal fills only some directions
        basis, signal = np.linalg.qr(signal)
        layout.by_bundle.write(terms.basis, adjoint(basis))
    layout.by_subband.write(space.received.channel, channels)
    layout.by_bundle.write(space.received.signal, signal)
    whiten(terms, space.received, space.width == space.antennas)
    if space.antennas > min(problem.antennas):  # a direction without signal may lie in the padding
        counts = np.array(problem.antennas)[np.maximum(layout.by_bundle.cells, 0) % problem.rus]
        terms.basis[:] *= np.arange(space.antennas)[:, None, None] < counts[:, None, None, None]


def inverse(space: Workspace) -> Complex:
    """(cell, antenna, direction): from the directions back to the antennas."""
    lanes, terms = space.layout.by_bundle, space.terms
    return np.asarray(adjoint(lanes.read(terms.basis)) / terms.noise[lanes.packs, :, lanes.lanes][:, None])
