// C simulation against a set of golden vectors:  bench VECTORS_FOLDER
// Exits with 0 if every value matches, 1 if not, and 2 if the vectors cannot be read.
// This file is not for synthesis.
#include <cstdlib>
#include <fstream>
#include <iostream>
#include <string>

#include "receiver.hpp"

using namespace fx;

namespace {

// One word a line. Each line is then taken apart from its low bits up.
class HexFile {
 public:
  explicit HexFile(const std::string& path) : path(path), file(path) {
    if (!file) refuse("cannot be read");
  }

  bool at_end() { return (file >> std::ws).eof(); }

  void next(int bits) {
    if (!(file >> word)) refuse("ends too early");
    if (word.size() != (bits + 3u) / 4 || word.find_first_not_of("0123456789abcdefABCDEF") + 1)
      refuse("has a line that is no word of " + std::to_string(bits) + " bits");
    taken = 0;
  }

  long long take(int bits) {
    long long value = 0;
    for (int bit = 0; bit < bits; ++bit, ++taken) {
      const char digit = word[word.size() - 1 - taken / 4];
      const long long nibble = digit <= '9' ? digit - '0' : (digit | 32) - 'a' + 10;
      value |= (nibble >> taken % 4 & 1) << bit;
    }
    return value;
  }

  long long take_signed(int bits) {
    const long long value = take(bits);
    return value - (value >> (bits - 1) << bits);
  }

  [[noreturn]] void refuse(const std::string& problem) const {
    std::cout << "error: " << path << " " << problem << "; give this design's vectors\n";
    std::exit(2);
  }

 private:
  std::string path, word;
  std::ifstream file;
  int taken = 0;
};

struct Score {
  long long compared = 0, mismatches = 0;
  long long frame = 0, position = 0;
  int column = 0;

  void compare(const char* what, long long got, long long expected, int lane = -1) {
    ++compared;
    if (got == expected || mismatches++) return;
    std::cout << "first mismatch: frame " << frame << ", position " << position << ", column "
              << column << (lane < 0 ? "" : ", lane " + std::to_string(lane)) << ": " << what
              << " is " << got << ", expected " << expected << std::endl;
  }
};

void send_position(HexFile& input, InBeat::Port& in, const Word<USER_BITS>& settings, bool first,
                   bool last) {
  for (int index = 0; index < IN_BEATS; ++index) {
    InBeat beat;
    for (int bit = 0; bit < IN_SYMBOLS * 2 * SAMPLE_BITS; ++bit) {
      if (bit % (2 * SAMPLE_BITS) == 0) input.next(2 * SAMPLE_BITS);
      beat.set_bit(bit, input.take(1));
    }
    beat.user = settings;
    if (!first || index > 0) beat.user = ~settings;  // only a frame's first beat may count
    beat.last = last && index == IN_BEATS - 1;
    beat.write(in);
  }
}

// A line of `expected` is a column, and a beat has the flags of its last column.
void check_beat(HexFile& expected, const OutBeat& beat, Score& score) {
  constexpr int PADDING = -COLUMN_BITS & 7;
  for (int k = 0; k < OUT_COLUMNS; ++k) {
    score.column += k > 0;
    expected.next(COLUMN_BITS + PADDING + 3);
    Lanes<bool> decisions;
    for (int z = 0; z < LANES; ++z) decisions[z] = expected.take(1);
    for (int z = 0; z < LANES; ++z) {
      const int total = beat.number<TOTAL_BITS>(k * COLUMN_BITS + LANES + z * TOTAL_BITS);
      score.compare("total", total, expected.take_signed(TOTAL_BITS), z);
      score.compare("decision", beat.bit(k * COLUMN_BITS + z), decisions[z], z);
    }
  }
  for (int bit = OUT_COLUMNS * COLUMN_BITS; bit < OUT_PIECES * OUT_PIECE_BITS; ++bit) {
    if (beat.bit(bit)) score.compare("a bit of padding", 1, 0);
  }
  expected.take(PADDING);
  score.compare("position_end", bool(beat.user[POSITION_END_BIT]), expected.take(1));
  score.compare("checks_held", bool(beat.user[CHECKS_HELD_BIT]), expected.take(1));
  score.compare("last", beat.last, expected.take(1));
}

// Returns false if the streams are out of step, so that no later frame can be judged.
bool run_frame(HexFile& frames, HexFile& input, HexFile& expected, Score& score) {
  InBeat::Port in;
  OutBeat::Port out;
  frames.next(USER_BITS + 32);
  Word<USER_BITS> settings = 0;
  for (int bit = 0; bit < USER_BITS; ++bit) settings[bit] = bool(frames.take(1));
  const long long positions = frames.take(32);

  score.position = score.column = 0;
  for (long long stop = 0; score.position < positions && stop < positions + SLOTS; ++stop) {
    if (stop < positions) send_position(input, in, settings, stop == 0, stop == positions - 1);
    fx_receiver_hls(in, out);
    while (!out.empty() && score.position < positions) {
      OutBeat beat;
      beat.read(out);
      check_beat(expected, beat, score);
      score.column = (score.column + 1) % COLUMNS;
      score.position += score.column == 0;
    }
  }
  const bool in_step = score.position == positions && in.empty() && out.empty();
  if (!in_step) {
    score.compare("the number of positions put out", score.position, positions);
    score.compare("the number of beats left in the streams", in.size() + out.size(), 0);
  }
  return in_step;
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 2) {
    std::cout << "error: give the folder of the vectors, and nothing else\n";
    return 2;
  }
  const std::string stem = std::string(argv[1]) + "/receiver_";
  HexFile frames(stem + "frames.hex"), input(stem + "input.hex"), expected(stem + "expected.hex");
  Score score;
  bool in_step = true;
  do {
    in_step = run_frame(frames, input, expected, score);
    ++score.frame;
  } while (in_step && !frames.at_end());
  if (in_step && !(input.at_end() && expected.at_end())) frames.refuse("has too few frames");
  std::cout << (score.mismatches ? "FAIL" : "PASS") << ": compared " << score.compared
            << ", mismatches " << score.mismatches << "\n";
  return score.mismatches != 0;
}
