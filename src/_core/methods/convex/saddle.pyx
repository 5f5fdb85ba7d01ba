"""The linear system of a Newton step, for positive diagonals P and Q that change with each step:

    [ P   M' ] [ u ]   [ a ]
    [ M  -Q  ] [ v ] = [ b ]

It is quasidefinite, so it has LDL' factors in any order, and QDLDL finds those without pivoting.
Where they would be dense anyway, LAPACK is many times faster on the smaller Schur complement.
"""

from functools import partial

import numpy as np
import qdldl
from scipy import linalg, sparse

from sumratios._core.region.binding import Aside

from libc.stdint cimport uint64_t
from libcpp.algorithm cimport min_element
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock, spend
from sumratios._core.tolerances cimport SUM_ROUNDING


cdef extern from "<bitset>" nogil:
    cdef cppclass bitset64 "std::bitset<64>":
        bitset64(uint64_t)
        size_t count()

# Of both diagonals. Refinement takes it out again, and it rises if rounding spoils the factors.
cdef double REGULARISATION = 1e-10, MOST_REGULARISATION = 1e-6
cdef int MOST_REFINEMENTS = 4
cdef int SMALLEST_DENSE = 300, LARGEST_DENSE = 10_000  # a complement that fills in; at most 800 MB
cdef double DENSE_SPEED = 10  # LAPACK's, beside that of a sparse factorisation
cdef double WATCHED_SIZE = 3000  # rows from which one factorisation may outlast a time limit


class Saddle:
    def __init__(self, matrix, Clock clock):
        self.matrix, self.transposed, self.clock = matrix, matrix.T.tocsr(), clock
        rows, self.columns = matrix.shape
        self.regularisation = REGULARISATION
        is_wide = rows < self.columns
        wide = matrix if is_wide else self.transposed
        is_dense = 5 * matrix.nnz > rows * self.columns
        # Rows with one entry cause no fill, so sparse factors cost at most the cube of the others.
        linking = np.count_nonzero(np.diff(matrix.indptr) > 1)
        largest = min(LARGEST_DENSE, DENSE_SPEED ** (1 / 3.0) * linking)
        may_fill_in = SMALLEST_DENSE <= wide.shape[0] <= largest
        if is_dense or (may_fill_in and _fills_in(wide, clock)):
            self.new_factors = partial(_Complement, wide.toarray() if is_dense else wide, is_wide)
        else:
            self.new_factors = partial(_SparseFactors, self.transposed)
        self.factors = self.new_factors()

    def factor(self, diagonal, shares):
        """Each entry of the diagonal, P and then Q, gets its share of the regularisation.

        Raises `ArithmeticError` if rounding leaves no factors.
        """
        n, factors = self.columns, self.factors
        self.diagonal, self.shares = np.r_[diagonal[:n], -diagonal[n:]], shares
        regular = diagonal + self.regularisation * shares
        spend(1e-4 + 1e-7 * self.matrix.nnz)
        call = partial(factors.renew, regular[:n], regular[n:])
        if len(self.diagonal) < WATCHED_SIZE:
            return call()
        self.factors = self.new_factors()  # if we stop waiting, the call keeps its own
        Aside(call).watch(self.clock)
        self.factors = factors

    def solve(self, a, b):
        """Return u and v."""
        wanted, n = np.concatenate([a, b]), self.columns
        found = self.factors.solve(wanted)
        size = last = abs(wanted / np.sqrt(self.shares)).max()
        for _ in range(MOST_REFINEMENTS):
            reached = np.concatenate([self.transposed @ found[n:], self.matrix @ found[:n]])
            missed = wanted - reached - self.diagonal * found
            error = abs(missed / np.sqrt(self.shares)).max()
            if not error <= last and self.regularisation < MOST_REGULARISATION:
                if not error < 1e-6 * size:
                    self.regularisation *= 100
                    self.factor(abs(self.diagonal), self.shares)
                    return self.solve(a, b)
            found += self.factors.solve(missed)
            if error < 1e-8 * size or error > last / 2:
                break
            last = error
        return found[:n], found[n:]


class _SparseFactors:
    def __init__(self, transposed):
        self.transposed, self.solver = transposed, None

    def renew(self, p, q):
        if self.solver is None:
            blocks = [[sparse.eye_array(len(p)), self.transposed], [None, sparse.eye_array(len(q))]]
            self.upper = sparse.csc_matrix(sparse.block_array(blocks))
            self.upper.sort_indices()
        self.upper.data[self.upper.indptr[1:] - 1] = np.concatenate([p, -q])
        try:
            if self.solver is None:
                self.solver = qdldl.Solver(self.upper, upper=True)
            else:
                self.solver.update(self.upper, upper=True)
        except (RuntimeError, ValueError) as error:
            raise ArithmeticError from error

    def solve(self, wanted):
        return self.solver.solve(wanted)


class _Complement:
    """The Cholesky factor of kept + S S' / gone, for the diagonals `kept` and `gone`.

    S is M if that is wide, and u is eliminated. Otherwise S is M', and v is.
    """

    def __init__(self, wide, bint is_wide):
        self.wide, self.is_wide = wide, is_wide

    def renew(self, p, q):
        self.factor = None
        kept, self.gone = (q, p) if self.is_wide else (p, q)
        scaled = self.wide * (1 / np.sqrt(self.gone))
        product = scaled @ scaled.T
        product = product if isinstance(product, np.ndarray) else product.toarray()
        diagonal = np.einsum("ii->i", product)
        diagonal += kept + SUM_ROUNDING * diagonal
        try:  # NumPy's releases the GIL
            self.factor = np.linalg.cholesky(product).T, False
        except np.linalg.LinAlgError as error:
            raise ArithmeticError from error

    def solve(self, wanted):
        cdef int sign = -1 if self.is_wide else 1  # of the kept diagonal in the system
        first, second = np.split(wanted, [len(self.gone) if self.is_wide else self.wide.shape[0]])
        for_kept, for_gone = (second, first) if self.is_wide else (first, second)
        reduced = sign * for_kept + self.wide @ (for_gone / self.gone)
        kept = linalg.cho_solve(self.factor, reduced, check_finite=False)
        gone = sign * (kept @ self.wide - for_gone) / self.gone
        return np.concatenate([gone, kept] if self.is_wide else [kept, gone])


cdef bint _fills_in(wide, Clock clock) except -1:
    """Whether sparse factors of S S' would cost more than dense ones, by minimum degree on bits."""
    by_column = wide.tocsc()
    cdef const int[::1] starts = by_column.indptr.astype(np.intc)
    cdef const int[::1] rows = by_column.indices.astype(np.intc)
    cdef int size = wide.shape[0], words = size // 64 + 1, j, k, node, left
    cdef vector[vector[uint64_t]] linked
    cdef vector[uint64_t] clique
    cdef vector[int] degree
    cdef double flops = 0, affordable = size ** 3.0 / 3 / DENSE_SPEED
    linked.assign(size, vector[uint64_t](words))
    for j in range(by_column.shape[1]):
        clock.check()
        clique.assign(words, 0)
        for k in range(starts[j], starts[j + 1]):
            clique[rows[k] // 64] |= 1ULL << rows[k] % 64
        for k in range(starts[j], starts[j + 1]):
            _merge(linked[rows[k]], clique)
    for node in range(size):
        degree.push_back(_count(linked[node]))
    for left in range(size, 0, -1):
        clock.check()
        node = min_element(degree.begin(), degree.end()) - degree.begin()
        # All that are left have this many neighbours, so about as many steps cost as much.
        if flops + degree[node] ** 3.0 / 3 > affordable or flops + left ** 3.0 / 3 <= affordable:
            return flops + left ** 3.0 / 3 > affordable
        flops += degree[node] ** 2.0
        clique = linked[node]
        for k in range(size):
            if clique[k // 64] >> k % 64 & 1:
                _merge(linked[k], clique)
                linked[k][node // 64] &= ~(1ULL << node % 64)
                degree[k] = _count(linked[k])
        degree[node] = size + 1
    return False


cdef inline void _merge(vector[uint64_t]& bits, vector[uint64_t]& more) noexcept:
    for k in range(more.size()):
        bits[k] |= more[k]


cdef int _count(vector[uint64_t]& bits) noexcept:
    cdef int total = 0
    for word in bits:
        if word:
            total += bitset64(word).count()
    return total
