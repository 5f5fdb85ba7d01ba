"""An explicit inverse of the part of a basis that is not slack rows."""

from libc.math cimport fabs
from libc.string cimport memcpy, memset

from sumratios._core.clock cimport spend
from sumratios._core.domain.program cimport Entry
from sumratios._core.region.lp.kernels cimport add_scaled, dot, list_nonzeros, padded

cdef double TINY = 1e-14  # dropping what is smaller keeps the inverse's zeros
cdef double MARK = 1e-100  # keeps an entry of a sparse list from being listed twice
cdef double SECONDS_AN_OPERATION = 1.1e-9
cdef double OPERATIONS_A_CHECK = 1e6


cdef class Basis:
    cdef void clear(self) noexcept nogil:
        """Forget the LP and its basis."""
        self.now.size = self.now.stride = self.now.updates = self.shifts = 0
        self.operations = 0
        self.rows.clear()
        self.columns.clear()
        self.now.inverse.clear()
        self.change.clear()
        self.push.clear()
        self.pushed.clear()

    cdef void count_work(self) noexcept nogil:
        spend(SECONDS_AN_OPERATION * self.operations)
        self.operations = 0

    cdef int mind_clock(self) except -1 nogil:
        """Read the clock about once a millisecond. It may raise, so call it between pivots."""
        if self.operations > OPERATIONS_A_CHECK:
            self.count_work()
            self.clock.check()

    cdef int fit(self) except -1 nogil:
        """Size the work arrays, after the state has changed shape."""
        self.change.resize(self.now.value.size())
        self.alpha.resize(self.n)
        self.rho.resize(self.now.stride)
        self.push.resize(self.now.stride)
        self.shift.resize(self.now.stride)
        self.shifted.resize(self.now.stride)
        self.listed.resize(self.n + self.now.stride + 1)

    cdef void find_row(self, int leaving) noexcept nogil:
        cdef State* now = &self.now
        cdef double* alpha = self.alpha.data()
        cdef double* rho = self.rho.data()
        memset(alpha, 0, self.n * sizeof(double))
        memset(rho, 0, now.stride * sizeof(double))
        if leaving < self.n:
            memcpy(rho, &now.inverse[now.place[leaving] * now.stride], now.size * sizeof(double))
        else:
            for entry in self.rows[leaving - self.n]:
                alpha[entry.index] = entry.value
                if now.side[entry.index] == 0:
                    r = now.place[entry.index] * now.stride
                    add_scaled(rho, entry.value, &now.inverse[r], now.size)
                    self.operations += now.size / 4.0
        for e in range(list_nonzeros(rho, now.size, TINY, self.listed.data())):
            r = self.listed[e]
            _scatter(self.rows[now.tight[r] - self.n], -rho[r], alpha)
            self.operations += 8 + self.rows[now.tight[r] - self.n].size()

    cdef void stage(self, int k, double step) noexcept nogil:
        """Note a step of a variable outside the basis, for `solve_staged`."""
        if k >= self.n:
            _add(self.push.data(), self.pushed, self.now.place[k], step)
            return
        for entry in self.columns[k]:
            if self.now.side[entry.index]:
                _add(
                    self.push.data(), self.pushed, self.now.place[entry.index], -step * entry.value
                )
            else:
                self.change[entry.index] += step * entry.value

    cdef void solve_staged(self) noexcept nogil:
        cdef State* now = &self.now
        cdef double* push = self.push.data()
        cdef double* shift = self.shift.data()
        cdef double* change = self.change.data()
        cdef const double* cells = now.inverse.data()
        cdef int b, e, r, count = self.pushed.size(), size = now.size, stride = now.stride
        if 5 * count > size + 20:
            for b in range(size):
                shift[b] = dot(cells + b * stride, push, size)
            memset(push, 0, stride * sizeof(double))
        else:
            memset(shift, 0, size * sizeof(double))
            for r in self.pushed:
                step, push[r] = push[r], 0
                for b in range(size):
                    shift[b] += step * cells[b * stride + r]
        self.pushed.clear()
        self.shifts = list_nonzeros(shift, size, TINY, self.shifted.data())
        for e in range(self.shifts):
            b = self.shifted[e]
            change[now.basic[b]] = shift[b]
            _scatter(self.columns[now.basic[b]], shift[b], change)
            self.operations += 8 + self.columns[now.basic[b]].size()
        for r in range(size):
            change[now.tight[r]] = 0
        self.operations += size * (3 + min(count, size / 5.0))

    cdef void advance(self, double step) noexcept nogil:
        """Move the basic variables by a multiple of what `solve_staged` found."""
        add_scaled(self.now.value.data(), step, self.change.data(), self.change.size())
        memset(self.change.data(), 0, self.change.size() * sizeof(double))

    cdef int exchange(self, int leaving, int entering, double pivot, int side) except -1 nogil:
        """Update the inverse, after `find_row` for `leaving` and `solve_staged` for `entering`."""
        cdef State* now = &self.now
        cdef int b, r, size = now.size, row, column, width = padded(now.size + 1)
        if size == now.stride:
            self.widen()
        # The leaving row takes the entering row's place, or a new one.
        column = now.place[entering] if entering >= self.n else size
        cells = now.inverse.data()
        if leaving >= self.n or entering >= self.n:
            for b in range(size):
                cells[b * now.stride + column] = 0
        if leaving >= self.n:
            self.rho[column] = -1
        for r in range(self.shifts):
            b = self.shifted[r]
            add_scaled(cells + b * now.stride, -self.shift[b] / pivot, self.rho.data(), width)
        self.operations += size + self.shifts * (8 + size / 4.0)
        if leaving < self.n <= entering:
            for b in range(size):
                cells[b * now.stride + column] = cells[b * now.stride + size - 1]
        if entering < self.n:
            row = now.place[leaving] if leaving < self.n else size
            if row == size:
                now.size += 1
                now.inverse.resize(now.size * now.stride)
            cells = &now.inverse[row * now.stride]
            for r in range(size):
                cells[r] = -self.rho[r] / pivot
            cells[size] = 1 / pivot
            now.basic[row], now.place[entering] = entering, row
        if leaving >= self.n:
            now.tight[column], now.place[leaving] = leaving, column
        elif entering >= self.n:
            now.size, row = size - 1, now.place[leaving]
            if row < now.size:
                cells = &now.inverse[now.size * now.stride]
                memcpy(&now.inverse[row * now.stride], cells, size * sizeof(double))
            now.inverse.resize(now.size * now.stride)
            now.basic[row], now.tight[column] = now.basic[now.size], now.tight[now.size]
            now.place[now.basic[row]], now.place[now.tight[column]] = row, column
        now.side[entering], now.side[leaving] = 0, side
        now.updates += 1

    cdef int widen(self) except -1 nogil:
        """Make room for more tight rows."""
        cdef State* now = &self.now
        cdef int b, stride = padded(now.stride + now.stride // 4 + 8)
        cdef vector[double] wider
        wider.resize(now.size * stride)
        for b in range(now.size):
            memcpy(&wider[b * stride], &now.inverse[b * now.stride], now.size * sizeof(double))
        now.inverse.swap(wider)
        now.stride = stride
        now.basic.resize(stride)
        now.tight.resize(stride)
        return self.fit()

    cdef double refresh(self) noexcept nogil:
        """Compute the rows from the columns, and mend the tight ones. Return their error."""
        cdef State* now = &self.now
        cdef double total, error = 0
        for k in range(self.n, <int>now.value.size()):
            total = 0
            for entry in self.rows[k - self.n]:
                total += entry.value * now.value[entry.index]
            self.operations += self.rows[k - self.n].size()
            if now.side[k] == 0:
                now.value[k] = total
            elif total != now.value[k]:
                error += fabs(now.value[k] - total) / (1 + fabs(total))
                self.stage(k, now.value[k] - total)
        self.solve_staged()
        self.advance(1)
        return error

    cdef int factor(self) except -1 nogil:
        """Pivot the basic columns in again. One that would make the basis singular stays out.

        If the clock ends it early, so do the rest, and what is left is still a basis.
        """
        cdef State* now = &self.now
        cdef vector[int] sides = now.side, columns = now.basic
        columns.resize(now.size)
        self.make_rows_basic()
        for j in columns:
            self.mind_clock()
            self.operations += 2 * sides.size()
            self.stage(j, 1)
            self.solve_staged()
            best, pivot = -1, 1e-9
            for k in range(self.n, <int>sides.size()):
                if sides[k] and fabs(self.change[k]) > fabs(pivot):
                    best, pivot = k, self.change[k]
            self.advance(0)
            if best >= 0:
                self.find_row(best)
                self.exchange(best, j, pivot, sides[best])
        now.updates = 0
        for _ in range(2):
            self.refresh()

    cdef void make_rows_basic(self) noexcept nogil:
        for k in range(self.now.size):
            self.now.side[self.now.basic[k]], self.now.side[self.now.tight[k]] = 1, 0
        self.now.size = 0
        self.now.inverse.clear()


cdef inline void _add(double* dense, vector[int]& listed, int k, double value) noexcept nogil:
    if dense[k] == 0:
        listed.push_back(k)
    value += dense[k]
    dense[k] = value if value != 0 else MARK


cdef inline void _scatter(Line& line, double factor, double* dense) noexcept nogil:
    cdef const Entry* entries = line.data()
    for e in range(line.size()):
        dense[entries[e].index] += factor * entries[e].value
