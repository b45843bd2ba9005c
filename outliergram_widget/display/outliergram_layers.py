"""The layers of an outliergram, with MEI across and MBD up."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..core.types import Ints
from ..engine.depths import parabola
from .coordinates import ColourClasses
from .density import point_density
from .label_placement import LabelRequest, PlacedLabel, Point, place_labels
from .layers import Area, Image, Lines, Markers
from .scene import MOST_DOTS, Scene
from .viewport import Limits, Viewport

AXIS_TITLES = ("MEI (high curves ← → low curves)", "MBD (depth)")
_FLAG_WEIGHT = 5  # a label would as soon cover this many ordinary points as one flag


def outliergram_limits(scene: Scene) -> tuple[Limits, Limits]:
    """The ranges of MEI and MBD that hold the whole parabola."""
    n = max(scene.findings.sample_size, 3)
    return (-0.03, 1.03), (-0.02, 1.08 * float(parabola(np.array((n + 1) / (2 * n)), n)))


@dataclass(frozen=True, eq=False)
class OutliergramLayers:
    """A curve is given by its position in the group."""

    scene: Scene
    view: Viewport

    def parabola(self) -> Lines:
        n = max(self.scene.findings.sample_size, 2)
        mei = np.linspace(1 / n, 1, 120)
        return Lines(mei, parabola(mei, n))

    def boundary(self, bottom: float = -np.inf) -> Lines:
        """The parabola lowered by the threshold, with gaps where it is under ``bottom``."""
        mei, top = self.parabola()
        mbd = top - self.scene.findings.threshold
        return Lines(mei, np.where(mbd >= bottom, mbd, np.nan))

    def outlier_region(self, bottom: float) -> Area:
        """From the boundary down to an MBD of ``bottom``."""
        mei, mbd = self.boundary()
        return Area(mei, np.full(len(mei), bottom), np.maximum(mbd, bottom))

    def sample_density(self, classes: ColourClasses | None = None) -> Image:
        classes = classes.only(self.scene.members) if classes else None
        return point_density(self.scene.findings.mei, self.scene.findings.mbd, self.view, classes)

    def points(
        self, curves: Collection[int] | Ints, shape: str = "dot", radius: float = 1
    ) -> Markers:
        findings, at = self.scene.findings, np.array(curves, np.intp)
        return Markers(findings.mei[at], findings.mbd[at], shape, radius)

    def shifted_points(self, curves: list[int]) -> Markers:
        """Rings where these curves stand once the shift step has moved them."""
        findings = self.scene.findings
        return Markers(findings.shifted_mei[curves], findings.shifted_mbd[curves], "ring", 5)

    def shift_link(self, curve: int) -> Lines:
        """A line from a curve's point to its ring among the `shifted_points`."""
        return Lines(*np.array(self._spots(curve)).T)

    def labels(
        self, texts: Mapping[int, str], placed: Sequence[PlacedLabel] = ()
    ) -> list[PlacedLabel]:
        """Label each curve's point, clear of the flags and then, if it can, of other points."""
        requests = [LabelRequest(curve, text, self._spots(curve)) for curve, text in texts.items()]
        markers = [spot for request in requests for spot in request.spots]
        findings = self.scene.findings
        drawn = findings.flagged[:MOST_DOTS] if self.scene.points_are_dense else slice(None)
        weights = np.where(findings.outlier[drawn], _FLAG_WEIGHT, 1)
        obstacles = np.array([findings.mei[drawn], findings.mbd[drawn], weights])
        return place_labels(requests, self.view, placed, markers, gap=9, obstacles=obstacles)

    def _spots(self, curve: int) -> list[Point]:
        """A curve's (MEI, MBD), and then its shifted one if the shift step flagged it."""
        findings = self.scene.findings
        spots = [(findings.mei[curve], findings.mbd[curve])]
        if findings.found_by_shift[curve]:
            spots.append((findings.shifted_mei[curve], findings.shifted_mbd[curve]))
        return spots
