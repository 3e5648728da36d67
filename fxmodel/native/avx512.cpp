#ifdef __x86_64__
#define FX_NAME avx512
#define FX_VECTOR_BYTES 64
#define FX_TARGET "avx512f,avx512bw,avx512dq,avx512vl,avx512vbmi,gfni,fma,bmi2,popcnt"
#include "instruction_set.hpp"
#endif
