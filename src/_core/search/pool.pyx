"""The open nodes of a search."""

from libc.math cimport INFINITY
from libcpp cimport bool
from libcpp.algorithm cimport pop_heap, push_heap


cdef class Pool:
    def __dealloc__(self):
        self.clear()

    cdef void clear(self) noexcept nogil:
        for entry in self.heap:
            free_node(entry.node)
        for entry in self.stack:
            free_node(entry.node)
        self.heap.clear()
        self.stack.clear()
        self.pushes = self.bytes = 0

    cdef int push(self, Node* node) except -1 nogil:
        self.pushes += 1
        self.heap.push_back(Entry(node.bound, self.pushes, node))
        push_heap(self.heap.begin(), self.heap.end(), &_goes_later)
        self.bytes += _bytes(node)

    cdef int push_on_stack(self, Node* node) except -1 nogil:
        cdef double least = INFINITY if self.stack.empty() else self.stack.back().bound
        self.stack.push_back(Entry(min(least, node.bound), 0, node))
        self.bytes += _bytes(node)

    cdef int spill_stack(self) except -1 nogil:
        while not self.stack.empty():
            self.push(self.pop())

    cdef Node* pop(self) noexcept nogil:
        """Hand over the next node. The pool must not be empty."""
        if self.stack.empty():
            pop_heap(self.heap.begin(), self.heap.end(), &_goes_later)
            node = self.heap.back().node
            self.heap.pop_back()
        else:
            node = self.stack.back().node
            self.stack.pop_back()
        self.bytes -= _bytes(node)
        return node

    cdef double least_bound(self) noexcept nogil:
        cdef double least = INFINITY if self.heap.empty() else self.heap.front().bound
        return least if self.stack.empty() else min(least, self.stack.back().bound)

    cdef size_t size(self) noexcept nogil:
        return self.heap.size() + self.stack.size()


cdef inline size_t _bytes(Node* node) noexcept nogil:
    return sizeof(Entry) + sizeof(Node) + node.data.capacity() * sizeof(double)


cdef bool _goes_later(const Entry& first, const Entry& second) noexcept nogil:
    if first.bound != second.bound:
        return first.bound > second.bound
    return first.order < second.order
