// For a single frame with Z = 1, as in a capture: it would leave vectors empty.
#define FX_NAME scalar
#define FX_VECTOR_BYTES 0
#include "instruction_set.hpp"
