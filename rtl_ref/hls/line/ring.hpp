// The ring's memories. Each position has a slot, wired to its neighbours, and stays in it.
#pragma once

#include "widths.hpp"

namespace fx {

// One slot more than the longest window keeps the position that has just left.
constexpr int RING = SLOTS + 1;
template <class T> using Slots = Vector<T, RING>;

constexpr int slot_before(int slot, int back) { return (slot + RING - back) % RING; }
constexpr int slot_after(int slot) { return (slot + 1) % RING; }

// In each slot, UNITS memories with a word for each copy of a column. Each has one writer, whose
// results land DELAY clocks after it read their inputs.
template <class T, int UNITS, int DELAY>
struct LateMemory {
  struct Result {
    UpTo<LIFT - 1> copy;
    Lanes<T> word;
  };

  Lanes<T> words[RING][UNITS][LIFT];
  Result flying[RING][UNITS][DELAY];
  bool due[RING][UNITS][DELAY];
  UpTo<DELAY - 1> now;  // the entry that lands on this clock, and then takes this clock's result

  LateMemory() {
#pragma HLS array_partition variable=words type=complete dim=1
#pragma HLS array_partition variable=words type=complete dim=2
#pragma HLS bind_storage variable=words type=ram_1wnr
#pragma HLS array_partition variable=flying type=complete dim=1
#pragma HLS array_partition variable=flying type=complete dim=2
#pragma HLS array_partition variable=due type=complete dim=0
  }

  // Forget the results in flight.
  void restart() {
    now = 0;
  entries:
    for (int entry = 0; entry < DELAY; ++entry) {
#pragma HLS pipeline II=1
      for (int slot = 0; slot < RING; ++slot) {
        for (int unit = 0; unit < UNITS; ++unit) due[slot][unit][entry] = false;
      }
    }
  }

  void clear(int slot, int copy) {
#pragma HLS inline
    for (int unit = 0; unit < UNITS; ++unit) {
#pragma HLS unroll
      words[slot][unit][copy] = Lanes<T>::filled(0);
    }
  }

  void post(int slot, int unit, int copy, const Lanes<T>& word) {
#pragma HLS inline
    flying[slot][unit][int(now)] = {UpTo<LIFT - 1>(copy), word};
    due[slot][unit][int(now)] = true;
  }

  // The start of a clock.
  void tick() {
#pragma HLS inline
    now = ring<DELAY>(now, 1);
    for (int slot = 0; slot < RING; ++slot) {
#pragma HLS unroll
      land(slot, now);
    }
  }

  // Land now all that is in flight to a slot which no check or detector will read again.
  void settle(int slot) {
  in_flight:
    for (int age = 1; age <= DELAY; ++age) {
#pragma HLS pipeline II=1
      land(slot, ring<DELAY>(now, age));
    }
  }

  void land(int slot, int entry) {
#pragma HLS inline
    for (int unit = 0; unit < UNITS; ++unit) {
#pragma HLS unroll
      const Result& result = flying[slot][unit][entry];
      if (due[slot][unit][entry]) words[slot][unit][int(result.copy)] = result.word;
      due[slot][unit][entry] = false;
    }
  }
};

// No total is stored: a reader adds what it needs. A message lies in the slot, and in the lane
// order, of the variable that it goes to.
struct Ring {
  LateMemory<Message, WIRES, CHECK_CLOCKS> messages;
  LateMemory<Detected, GROUPS, DETECTOR_CLOCKS> detected;

  static constexpr int NO_WIRE = -1;

  // The sum of the messages to a column, without that of one wire.
  Lanes<Total> messages_to(int slot, int group, int copy, int without = NO_WIRE) const {
#pragma HLS inline
    auto sum = Lanes<Total>::filled(0);
    for (int wire = 0; wire < WIRES; ++wire) {
#pragma HLS unroll
      if (WIRE_TABLE[wire].group == group && wire != without) {
        accumulate(sum, messages.words[slot][wire][copy]);
      }
    }
    return sum;
  }

  Lanes<Total> totals(int slot, int group, int copy, int without = NO_WIRE) const {
#pragma HLS inline
    Lanes<Total> sum = messages_to(slot, group, copy, without);
    accumulate(sum, detected.words[slot][group][copy]);
    return sum;
  }

  template <class T>
  static void accumulate(Lanes<Total>& sum, const Lanes<T>& more) {
#pragma HLS inline
    for (int z = 0; z < LANES; ++z) {
#pragma HLS unroll
      sum[z] += more[z];
    }
  }
};

}  // namespace fx
