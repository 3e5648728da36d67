// 16-byte vectors, which every 64-bit processor has: SSE2 on x86-64 and NEON on ARM.
#define FX_NAME portable
#define FX_VECTOR_BYTES 16
#include "instruction_set.hpp"
