from libc.math cimport NAN
from libcpp.vector cimport vector

from sumratios._core.model.matrix cimport SparseRow
from sumratios._core.region.region cimport Region


cdef double prove_least(
    Region region, SparseRow& weights, vector[double]& x, double accuracy=*
) except? NAN nogil
