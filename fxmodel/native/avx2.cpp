#ifdef __x86_64__
#define FX_NAME avx2
#define FX_VECTOR_BYTES 32
#define FX_TARGET "avx2,fma,bmi2,popcnt"
#include "instruction_set.hpp"
#endif
