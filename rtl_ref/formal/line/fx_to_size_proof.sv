// fx_to_size keeps each sign, scales the size, rounds a half up, takes off the offset, and clips.
module fx_to_size_proof #(
    parameter int IN_BITS  = 7,
    parameter int OUT_BITS = 5,
    parameter int LIMIT    = 15,
    parameter int SCALE    = 256,
    parameter int OFFSET   = 0
) (
    input logic [1:0][IN_BITS-1:0] values_i  // two words
);
  logic [1:0][OUT_BITS-1:0] words_o;
  fx_to_size #(
      .COUNT(2), .IN_BITS(IN_BITS), .OUT_BITS(OUT_BITS), .LIMIT(LIMIT), .SCALE(SCALE), .OFFSET(OFFSET)
  ) dut (.*);

  int value, size;
  logic [1:0] right;

  always_comb begin
    for (int i = 0; i < 2; i++) begin
      value = $signed(values_i[i]);
      size = (((value < 0 ? -value : value) * SCALE + 128) >> 8) - OFFSET;
      right[i] = words_o[i][OUT_BITS-1] == value < 0
          && int'(words_o[i][OUT_BITS-2:0]) == (size < 0 ? 0 : size > LIMIT ? LIMIT : size);
    end
    converted : assert (&right);
    most_negative_input : cover (value == -(2 ** (IN_BITS - 1)));
  end
endmodule
