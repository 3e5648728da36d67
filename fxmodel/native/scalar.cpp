// One lane at a time, for matrices without structure: they would leave vectors empty.
#define FX_NAME scalar
#define FX_VECTOR_BYTES 0
#include "instruction_set.hpp"
