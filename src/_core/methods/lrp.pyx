"""Gao and Jin's relaxation: the linear programme LRP(H) of their equation (18).

A node is a box H on y_i = 1 / D_i. The variables after x are y_i, then t_ji and s_ji, which stand
for c_ij x_j y_i in a numerator and e_ij x_j y_i in a denominator. Each has two McCormick rows.
"""

from libc.math cimport INFINITY, fabs
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.model.matrix cimport add_entry
from sumratios._core.model.model cimport Model, denominator_row, numerator_row
from sumratios._core.model.witness cimport outside
from sumratios._core.region.held cimport Cut
from sumratios._core.region.region cimport INFEASIBLE, OPTIMAL, Outcome
from sumratios._core.region.working_set cimport WorkingSet
from sumratios._core.relaxations.box cimport bisect
from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.search.pool cimport Node, no_branch
from sumratios._core.search.relaxation cimport Relaxation


cdef struct Product:
    # Row `row` says that a variable is at least coefficient * (Y x_j + X y_i - X Y), where X is an
    # end of x_j's range and Y an end of y_i's. For s_ji, both are negated.
    int row
    double coefficient, corner
    bint at_upper_y


cdef class GaoJin(Relaxation):
    cdef WorkingSet region
    cdef vector[vector[Product]] products  # by ratio
    cdef vector[double] first_box  # H0, as lower and upper ends in turn
    cdef vector[double] cost, low, high  # of the variables after x
    cdef vector[int] rows  # that hold those
    cdef double unit, constant

    def __init__(self, lower, upper, shifts, Model model, Incumbent incumbent, Clock clock, region):
        """X is [lower, upper], and N_i + shifts[i] * D_i is nonnegative over the region."""
        Relaxation.__init__(self, model, incumbent, clock)
        self.region = WorkingSet(model, clock)
        for j in range(model.n):
            self.region.set_bounds(j, lower[j], upper[j])
        self.products.resize(model.p)
        for i in range(model.p):
            clock.check()
            self._add_ratio(i, shifts[i])
        self.region.add_extras(self.cost, self.low, self.high)
        self.region.include_rows(self.rows, True)
        self.unit = (max(incumbent.magnitude, fabs(self.constant)) or 1) / 8
        self.region.clear_objective()
        self.region.lifted = 1 / self.unit
        self.region.add_objective(model.linear_row, 1 / self.unit)

    cdef int _add_ratio(self, int i, double shift) except -1 nogil:
        """Add y_i, its products, and the row that makes D_i y_i at least 1."""
        cdef vector[double] numerator, denominator
        cdef int j, row = numerator_row(self.model, i)
        cdef double weight = self.model.weight[i]
        cdef Cut total
        numerator.assign(self.model.n, 0)
        denominator.assign(self.model.n, 0)
        self.model.matrix.add_row(row, 1, numerator.data())
        self.model.matrix.add_row(row + 1, shift, numerator.data())
        self.model.matrix.add_row(row + 1, 1, denominator.data())
        self.constant -= weight * shift
        self.first_box.push_back(1 / self.model.ranges[i].d_high)
        self.first_box.push_back(1 / self.model.ranges[i].d_low)
        cdef double cost = weight * (self.model.offset[row] + shift * self.model.offset[row + 1])
        cdef int y = self._add_variable(cost, self.first_box[2 * i], self.first_box[2 * i + 1])
        add_entry(total.entries, y, self.model.offset[row + 1])
        for j in range(self.model.n):
            self._add_product(i, j, y, numerator[j], 1, weight)
            add_entry(total.entries, self._add_product(i, j, y, denominator[j], -1, 0), 1)
        total.lower, total.lasting = 1, False
        self.rows.push_back(self.region.store_cut(total))

    cdef int _add_variable(self, double cost, double low, double high) except -1 nogil:
        self.cost.push_back(cost)
        self.low.push_back(low)
        self.high.push_back(high)
        return self.model.n + self.cost.size() - 1

    cdef int _add_product(self, int i, int j, int y, double coefficient, double sign,
                          double cost) except -1 nogil:
        """Return a new variable, with two rows for sign * it >= sign * coefficient * x_j * y_i."""
        cdef double reach = max(-self.region.lower[j], self.region.upper[j]), end
        reach = 2 * fabs(coefficient * (reach * self.first_box[2 * i + 1]))
        cdef int at_upper_x, variable = self._add_variable(cost, -reach, reach)
        cdef Product product
        cdef Cut cut
        product.coefficient = sign * coefficient
        for at_upper_x in range(2):
            product.corner = self.region.upper[j] if at_upper_x else self.region.lower[j]
            product.at_upper_y = at_upper_x == (product.coefficient >= 0)
            end = self.first_box[2 * i + product.at_upper_y]
            cut.entries.index.clear()
            cut.entries.value.clear()
            add_entry(cut.entries, j, -product.coefficient * end)
            add_entry(cut.entries, y, -product.coefficient * product.corner)
            add_entry(cut.entries, variable, sign)
            cut.lower, cut.lasting = cut.entries.value[0] * product.corner, False
            product.row = self.region.store_cut(cut)
            self.rows.push_back(product.row)
            self.products[i].push_back(product)
        return variable

    cdef int bound(self, Node* node) except -1 nogil:
        cdef double slope, width, widest = 0
        if node.data.empty():
            node.data = self.first_box
        for i in range(self.model.p):
            self.region.set_bounds(
                self.model.n + i * (1 + 2 * self.model.n), node.data[2 * i], node.data[2 * i + 1]
            )
            for product in self.products[i]:
                slope = -product.coefficient * node.data[2 * i + product.at_upper_y]
                self.region.edit_cut(product.row, 0, slope)
                self.region.set_row_bounds(product.row, slope * product.corner, INFINITY)
        cdef Outcome outcome = self.region.minimise()
        if outcome == INFEASIBLE:
            node.bound = INFINITY
        elif outcome == OPTIMAL:
            node.bound = max(node.bound, self.unit * self.region.proof + self.constant)
            self.incumbent.offer(self.region.x.data())  # equation (19)
        else:
            node.blind_splits += 1
        node.branch = no_branch()
        for i in range(self.model.p):
            width = node.data[2 * i + 1] - node.data[2 * i]
            # Sides are compared in the user's units, down to what an LP can resolve.
            if width > 1e-9 * node.data[2 * i]:
                width *= fabs(self.model.denominator_scale[i])
                if width > widest:
                    widest, node.branch = width, bisect(node, i)

    cdef int narrow(self, Node* child, bint upper) except -1 nogil:
        child.data[2 * child.branch.index + (not upper)] = child.branch.value

    cdef double miss(self, Node* node) except? -1 nogil:
        cdef double miss = 0
        for i in range(node.data.size() // 2):
            y = 1 / self.model.witness.rows[denominator_row(self.model, i)]
            miss = max(miss, outside(y, node.data[2 * i], node.data[2 * i + 1]))
        return miss
