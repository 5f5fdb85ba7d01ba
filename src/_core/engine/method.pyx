"""What the schedule knows of a method."""

cimport cython


@cython.final
cdef class Method:
    def waits_for(self, Method other):
        return bool(self.after & bit(other.kind))

    def placed_after(self, others, bint takes_any_sum=False):
        """A copy that waits for just these methods. Tests and benchmarks run it alone that way."""
        cdef Method copy = Method(), other
        copy.kind, copy.name, copy.traits = self.kind, self.name, self.traits
        copy.takes, copy.analyse, copy.prepare = self.takes, self.analyse, self.prepare
        if takes_any_sum:
            copy.takes = _is_plain_sum
        for other in others:
            copy.after |= bit(other.kind)
        return copy


@cython.final
cdef class Context:
    pass


cdef bint _is_plain_sum(Model model) except -1 nogil:
    return model.p > 0 and model.caps.empty()
