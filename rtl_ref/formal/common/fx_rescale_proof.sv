// fx_rescale scales the size, rounds a half up, clips, and keeps the sign.
module fx_rescale_proof #(
    parameter int IN_BITS  = 8,
    parameter int OUT_BITS = 5,
    parameter int SCALE    = 192
) (
    input logic signed [IN_BITS-1:0] value_i
);
  localparam int LIMIT = 2 ** (OUT_BITS - 1) - 1;

  logic signed [OUT_BITS-1:0] value_o;
  fx_rescale #(.IN_BITS(IN_BITS), .OUT_BITS(OUT_BITS), .SCALE(SCALE)) dut (
      .value_i(value_i), .value_o(value_o)
  );

  int size;
  always_comb begin
    size = value_i < 0 ? -value_i : value_i;
    size = (size * SCALE + 128) >> 8;
    if (size > LIMIT) size = LIMIT;
    rescaled : assert (value_o == (value_i < 0 ? -size : size));
    most_negative_input : cover (value_i == -(2 ** (IN_BITS - 1)));
  end
endmodule
