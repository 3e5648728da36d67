// Words side by side.
#pragma once

namespace fx {

// Every Vector is partitioned: a variable is N registers, and an array of Vectors is N memories
// with one address. So an unrolled loop reaches all its words at once, and no word grows with N.
template <class T, int N>
struct Vector {
  T words[N];

  Vector() {
#pragma HLS inline
#pragma HLS array_partition variable=words type=complete dim=1
  }

  Vector(const Vector& other) : Vector() {
#pragma HLS inline
    *this = other;
  }

  Vector& operator=(const Vector&) = default;

  T& operator[](int index) { return words[index]; }
  const T& operator[](int index) const { return words[index]; }

  static Vector filled(const T& word) {
#pragma HLS inline
    Vector all;
    for (int index = 0; index < N; ++index) {
#pragma HLS unroll
      all[index] = word;
    }
    return all;
  }
};

}  // namespace fx
