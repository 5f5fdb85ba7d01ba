"""Carries proofs from one problem to the next."""

cdef size_t MOST_PROOFS = 300  # the first ones cut most, and age best


cdef class Memory:
    def recall(self, Memory earlier):
        if earlier.row_scale.size() == self.row_scale.size():
            self.recalled = earlier.recalled if earlier.proofs.empty() else earlier.proofs

    cdef int note(self, vector[double]& weights) except -1:
        cdef size_t r
        if self.proofs.size() < MOST_PROOFS and not self.row_scale.empty():
            self.proofs.resize(self.proofs.size() + 1)
            for r in range(weights.size()):
                if weights[r] != 0:
                    self.proofs.back().index.push_back(r)
                    self.proofs.back().value.push_back(weights[r] * self.row_scale[r])
        return 0

    cdef int keep(self, size_t k) except -1:
        """Pass on a recalled proof that has been of use again. New ones get their share of room."""
        if 3 * self.proofs.size() < 2 * MOST_PROOFS:
            self.proofs.push_back(self.recalled[k])
        return 0

    cdef int read(self, size_t k, vector[double]& weights) except -1:
        cdef SparseRow* proof = &self.recalled[k]
        cdef size_t e
        weights.assign(self.row_scale.size(), 0)
        for e in range(proof.index.size()):
            weights[proof.index[e]] = proof.value[e] / self.row_scale[proof.index[e]]
        return 0
