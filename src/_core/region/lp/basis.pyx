"""An explicit inverse of the part of a basis that is not slack rows."""

from libc.math cimport fabs
from libc.string cimport memcpy, memset

from sumratios._core.integers.program cimport Entry
from sumratios._core.region.lp.kernels cimport add_scaled, dot, padded

cdef double TINY = 1e-14  # dropping what is smaller keeps the inverse's zeros
cdef double MARK = 1e-100  # keeps an entry of a sparse list from being listed twice


cdef class Basis:
    cdef int fit(self) except -1 nogil:
        """Size the work arrays, after the state has changed shape."""
        self.change.resize(self.now.value.size())
        self.alpha.resize(self.n)
        self.rho.resize(self.now.stride)
        self.push.resize(self.now.stride)
        self.shift.resize(self.now.stride)
        return 0

    cdef void find_row(self, int leaving) noexcept nogil:
        cdef State* now = &self.now
        cdef double* alpha = self.alpha.data()
        cdef double* rho = self.rho.data()
        cdef Entry entry
        cdef double rate
        cdef int r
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
        for r in range(now.size):
            rate = rho[r]
            if fabs(rate) > TINY:
                for entry in self.rows[now.tight[r] - self.n]:
                    alpha[entry.index] -= rate * entry.value
                self.operations += self.rows[now.tight[r] - self.n].size()
            else:
                rho[r] = 0

    cdef void stage(self, int k, double step) noexcept nogil:
        """Note a step of a variable outside the basis, for `solve_staged`."""
        cdef Entry entry
        if k >= self.n:
            _add(self.push.data(), self.pushed, self.now.place[k], step)
            return
        for entry in self.columns[k]:
            if self.now.side[entry.index]:
                _add(self.push.data(), self.pushed, self.now.place[entry.index], -step * entry.value)
            else:
                _add(self.change.data(), self.moved, entry.index, step * entry.value)

    cdef void solve_staged(self) noexcept nogil:
        cdef State* now = &self.now
        cdef const int* side = now.side.data()
        cdef const int* pushed = self.pushed.data()
        cdef double* push = self.push.data()
        cdef double* change = self.change.data()
        cdef const double* cells
        cdef int b, e, count = self.pushed.size()
        cdef double total
        cdef Entry entry
        for b in range(now.size):
            cells, total = &now.inverse[b * now.stride], 0
            if 5 * count > now.size + 20:
                total = dot(cells, push, now.size)
            else:
                for e in range(count):
                    total += cells[pushed[e]] * push[pushed[e]]
            if fabs(total) > TINY:
                for entry in self.columns[now.basic[b]]:
                    if side[entry.index] == 0:
                        _add(change, self.moved, entry.index, total * entry.value)
                self.operations += 2 * self.columns[now.basic[b]].size()
            else:
                total = 0
            self.shift[b] = total
        self.operations += now.size * (1 + min(count, now.size / 5.0))
        for e in range(count):
            push[pushed[e]] = 0
        self.pushed.clear()

    cdef void advance(self, double step) noexcept nogil:
        """Move the basic variables by a multiple of what `solve_staged` found."""
        cdef int k
        for k in range(self.now.size):
            self.now.value[self.now.basic[k]] += step * self.shift[k]
        for k in self.moved:
            self.now.value[k] += step * self.change[k]
            self.change[k] = 0
        self.moved.clear()

    cdef int exchange(self, int leaving, int entering, double pivot, int side) except -1 nogil:
        """Given `rho` for the one and `shift` for the other."""
        cdef State* now = &self.now
        cdef int b, r, size = now.size, row, column
        cdef double* cells
        if size == now.stride:
            self._widen()
        # The leaving row takes the entering row's place, or a new one.
        column = now.place[entering] if entering >= self.n else size
        for b in range(size):
            cells = &now.inverse[b * now.stride]
            if self.shift[b] != 0:
                add_scaled(cells, -self.shift[b] / pivot, self.rho.data(), padded(size))
                self.operations += size / 4.0
            if leaving >= self.n:
                cells[column] = self.shift[b] / pivot
            elif entering >= self.n:
                cells[column] = cells[size - 1]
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
        return 0

    cdef int _widen(self) except -1 nogil:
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
        cdef Entry entry
        cdef int k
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
        """Pivot the basic columns in again. One that would make the basis singular stays out."""
        cdef State* now = &self.now
        cdef vector[int] sides = now.side, columns = now.basic
        cdef int j, k, best, _
        cdef double pivot
        columns.resize(now.size)
        for j in columns:
            now.side[j] = 1
        for k in range(self.n, <int>sides.size()):
            now.side[k] = 0
        now.size = 0
        now.inverse.clear()
        for j in columns:
            self.stage(j, 1)
            self.solve_staged()
            best, pivot = -1, 1e-9
            for k in self.moved:
                if sides[k] and fabs(self.change[k]) > fabs(pivot):
                    best, pivot = k, self.change[k]
            self.advance(0)
            if best >= 0:
                self.find_row(best)
                self.exchange(best, j, pivot, sides[best])
        now.updates = 0
        for _ in range(2):
            self.refresh()
        return 0


cdef inline void _add(double* dense, vector[int]& listed, int k, double value) noexcept nogil:
    if dense[k] == 0:
        listed.push_back(k)
    value += dense[k]
    dense[k] = value if value != 0 else MARK
