"""Cholesky's parameters, its set-up and its check."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import LinAlgError

from simcore import InputFile, SettingError, Setup, Workload, WrongAnswer, expect, require_range
from simcore.guest import sizeof
from workloads.splash2.cholesky.division import divide
from workloads.splash2.cholesky.domains import Domains, bytes_for_domains
from workloads.splash2.cholesky.factor import Factor
from workloads.splash2.cholesky.fan_out import FanOut
from workloads.splash2.cholesky.files import read_matrix_file, require_positive_definite
from workloads.splash2.cholesky.mail import Mail
from workloads.splash2.cholesky.matrix import MAX_ORDER, Matrix, grid_matrix
from workloads.splash2.cholesky.panels import Panels
from workloads.splash2.cholesky.pools import HEADER_BYTES, Pools
from workloads.splash2.cholesky.records import Message
from workloads.splash2.cholesky.supernodes import Forest, TooMuchFill, analyse

_RESIDUAL_TOLERANCE = 1e-11


@dataclass
class Cholesky(Workload):
    grid_rows: int = 17
    grid_columns: int = 18
    node_unknowns: int = 6
    panel_width: int = 32
    file: InputFile | None = None

    suite = "SPLASH-2"

    def __post_init__(self) -> None:
        require_range(self, "grid_rows", 1, 1000)
        require_range(self, "grid_columns", 1, 1000)
        require_range(self, "node_unknowns", 1, 16)
        require_range(self, "panel_width", 2, 1024)
        self._problem()  # so that a bad matrix is refused before any run starts

    def describe_input(self) -> str | None:
        return _file_problem(self.file)[2] if self.file else None

    def setup(self, setup: Setup) -> None:
        memory, (matrix, forest) = setup.memory, self._problem()
        if setup.seed and not self.file:
            weights = np.where(matrix.rows == matrix.columns, 1, setup.rng.random(len(matrix.values)))
            matrix = matrix._replace(values=matrix.values * weights)
        self.matrix = matrix.whole()
        division = divide(forest, setup.threads, self.panel_width)
        private = [strip for share in division.domains for domain in share for strip in domain]
        self.factor = Factor(memory, private + division.panels, matrix)
        self.panels = Panels(memory, self.factor, division, matrix.order)
        # At worst, every message is newly allocated and has a receipt that is never freed.
        mail_bytes = 2 * self.panels.messages * (HEADER_BYTES + sizeof(Message))
        pools = Pools(memory, setup.threads, mail_bytes + bytes_for_domains(division, matrix.order))
        mail = Mail(memory, setup.threads, pools)
        self.domains = Domains(memory, self.factor, division, matrix.order, self.panels, mail)
        self.fan_out = FanOut(self.panels, mail)

    def thread(self, tid: int) -> None:
        self.domains.factor_all(tid)
        self.fan_out.serve(tid)

    def check(self) -> None:
        complete = not any(block.updates_due for block in self.panels.blocks)
        expect(complete, "a block did not receive exactly its updates")
        # With these units, rounding errors are alike in every row, however the matrix is scaled.
        scale = np.sqrt(self.matrix.diagonal())
        right_side = self.matrix @ (1 / scale)
        with np.errstate(all="ignore"):
            try:
                solution = self.factor.solve(right_side)
            except LinAlgError:
                raise WrongAnswer("the factor has a zero on its diagonal") from None
            residual = np.abs(self.matrix @ solution - right_side) / scale
        expect(residual.max() < _RESIDUAL_TOLERANCE, "the factor does not solve the system")

    def _problem(self) -> tuple[Matrix, Forest]:
        if self.file:
            return _file_problem(self.file)[:2]
        return _grid_problem(self.grid_rows, self.grid_columns, self.node_unknowns)


@lru_cache(maxsize=2)
def _file_problem(file: InputFile) -> tuple[Matrix, Forest, str]:
    matrix, description = read_matrix_file(file)
    try:
        forest = analyse(matrix)
    except TooMuchFill as error:
        raise file.error(None, f"{error}; order the matrix to reduce fill") from None
    require_positive_definite(file, matrix)
    return matrix.renumbered(forest.old_numbers), forest, description


@lru_cache(maxsize=2)
def _grid_problem(rows: int, columns: int, unknowns: int) -> tuple[Matrix, Forest]:
    grid = f"with {rows} x {columns} nodes of {unknowns} unknowns"
    if rows * columns * unknowns > MAX_ORDER:
        raise SettingError("grid_rows", f"{grid}, the matrix has more than the limit of {MAX_ORDER:,} rows")
    matrix = grid_matrix(rows, columns, unknowns)
    try:
        forest = analyse(matrix)
    except TooMuchFill as error:
        raise SettingError("grid_rows", f"{grid}, {error}") from None
    return matrix.renumbered(forest.old_numbers), forest
