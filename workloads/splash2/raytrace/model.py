"""The scene's geometry, inside the unit cube: a teapot, sunk a little into a sloping chequerboard."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

TEAPOT, DARK_SQUARE, LIGHT_SQUARE = range(3)

_SQUARES = 10
_BOARD_CORNER = np.array([0.08, 0.41, 0.0])
_BOARD_SIDES = np.array([[0.0, 0.24, 0.65], [0.92, 0.0, 0.0]])

# The teapot's parts are outlined in its own units, with y up and the spout towards +x.
_TEAPOT_BASE = np.array([0.535, 0.465, 0.34])
_TEAPOT_SCALE = 0.115
_TILT_COSINE, _TILT_SINE = 0.938, 0.346  # as the board slopes
_BODY = [  # height, radius
    (0.0, 0.01), (0.0, 1.3), (0.2, 1.7), (0.8, 2.08), (1.6, 1.9), (2.4, 1.45), (2.5, 1.35),
    (2.45, 1.2), (2.6, 0.6), (2.7, 0.1), (3.0, 0.3), (3.15, 0.42), (3.15, 0.01),
]  # fmt: skip
_SPOUT = [(1.7, 0.95, 0.5), (2.6, 1.1, 0.36), (2.65, 2.1, 0.2), (3.3, 2.35, 0.14)]  # x, y, radius
_HANDLE = [(-1.5, 2.1, 0.15), (-2.9, 2.15, 0.15), (-2.95, 1.3, 0.15), (-1.85, 0.7, 0.15)]


class Faces(NamedTuple):
    """The teapot's faces are triangles. The board's are parallelograms, given by three of their corners."""

    corners: Floats  # face, corner, axis
    normals: Floats  # likewise
    surfaces: NDArray[np.int64]

    def bounds(self) -> tuple[Floats, Floats]:
        first, second, third = self.corners.transpose(1, 0, 2)
        fourth = np.where((self.surfaces == TEAPOT)[:, None], first, second + third - first)
        points = np.stack([first, second, third, fourth])
        return points.min(axis=0), points.max(axis=0)


def make_faces(detail: int) -> Faces:
    """224 x `detail`² triangles and 100 squares."""
    meshes = [_body(10 * detail, 8 * detail), _tube(_SPOUT, 4 * detail), _tube(_HANDLE, 4 * detail)]
    parts = [_triangles(_placed(mesh)) for mesh in meshes] + [_board()]
    return Faces(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def _body(bands: int, sectors: int) -> Floats:
    height, radius = _curve(_BODY, bands).T[:, :, None]
    cosine, sine = _circle(sectors)
    return np.stack(np.broadcast_arrays(radius * cosine, height, radius * sine), axis=-1)


def _tube(outline: list[tuple[float, float, float]], steps: int) -> Floats:
    path = _curve(outline, steps)
    x, y, radius = path.T[:, :, None]
    along_x, along_y = _unit(np.gradient(path[:, :2], axis=0)).T[:, :, None]
    cosine, sine = _circle(steps)
    return np.stack([x + radius * cosine * along_y, y - radius * cosine * along_x, radius * sine], axis=-1)


def _curve(outline: list[tuple[float, float]] | list[tuple[float, float, float]], steps: int) -> Floats:
    """`steps` + 1 points along the outline, after cutting its corners three times."""
    points = np.array(outline)
    for _ in range(3):
        cuts = np.stack([3 * points[:-1] + points[1:], points[:-1] + 3 * points[1:]], axis=1) / 4
        points = np.concatenate([points[:1], *cuts, points[-1:]])
    return points[np.arange(steps + 1) * (len(points) - 1) // steps]


def _circle(sectors: int) -> tuple[Floats, Floats]:
    angles = 2 * np.pi * np.arange(sectors) / sectors
    return np.cos(angles).round(6), np.sin(angles).round(6)  # the last digits depend on the host


def _placed(mesh: Floats) -> Floats:
    x, y, z = np.moveaxis(mesh, -1, 0)
    tilted = np.stack([x, _TILT_COSINE * y + _TILT_SINE * z, _TILT_COSINE * z - _TILT_SINE * y], axis=-1)
    return _TEAPOT_BASE + _TEAPOT_SCALE * tilted


def _triangles(rings: Floats) -> Faces:
    """Join each ring of points to the next."""
    around = np.roll(rings, -1, axis=1) - np.roll(rings, 1, axis=1)
    normals = _unit(np.cross(np.gradient(rings, axis=0), around))
    corners = _by_triangle(rings)
    return Faces(corners, _by_triangle(normals), np.full(len(corners), TEAPOT))


def _by_triangle(rings: Floats) -> Floats:
    turned = np.roll(rings, -1, axis=1)
    pairs = [rings[:-1], rings[1:], turned[:-1], turned[1:], turned[:-1], rings[1:]]
    return np.stack(pairs, axis=2).reshape(-1, 3, 3)


def _board() -> Faces:
    row, column = np.divmod(np.arange(_SQUARES**2), _SQUARES)
    back, right = _BOARD_SIDES / _SQUARES
    first = _BOARD_CORNER + row[:, None] * back + column[:, None] * right
    corners = np.stack([first, first + back, first + right], axis=1)
    normals = np.broadcast_to(_unit(np.cross(back, right)), corners.shape)
    return Faces(corners, normals, DARK_SQUARE + (row + column) % 2)


def _unit(vectors: Floats) -> Floats:
    return vectors / np.sqrt((vectors * vectors).sum(axis=-1, keepdims=True))
