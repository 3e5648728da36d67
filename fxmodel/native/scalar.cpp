// For Z = 1 alone: matrices without structure would leave vectors empty.
#define FX_NAME scalar
#define FX_VECTOR_BYTES 0
#include "instruction_set.hpp"
