// fx_correct scales the size, rounds a half up, takes off the offset, and clips at both ends.
module fx_correct_proof #(
    parameter int IN_BITS   = 8,
    parameter int SIZE_BITS = 4,
    parameter int SCALE     = 192,
    parameter int OFFSET    = 1
) (
    input logic signed [IN_BITS-1:0] value_i
);
  localparam int LIMIT = 2 ** SIZE_BITS - 1;

  logic [SIZE_BITS-1:0] size_o;
  fx_correct #(.IN_BITS(IN_BITS), .SIZE_BITS(SIZE_BITS), .SCALE(SCALE), .OFFSET(OFFSET)) dut (
      .value_i(value_i), .size_o
  );

  int size;
  always_comb begin
    size = value_i < 0 ? -value_i : value_i;
    size = ((size * SCALE + 128) >> 8) - OFFSET;
    corrected : assert (int'(size_o) == (size < 0 ? 0 : size > LIMIT ? LIMIT : size));
    most_negative_input : cover (value_i == -(2 ** (IN_BITS - 1)));
  end
endmodule
