// fx_saturate clips every input to the symmetric range.
module fx_saturate_proof #(
    parameter int IN_BITS  = 8,
    parameter int OUT_BITS = 5
) (
    input logic signed [IN_BITS-1:0] value_i
);
  localparam int LIMIT = 2 ** (OUT_BITS - 1) - 1;

  logic signed [OUT_BITS-1:0] value_o;
  fx_saturate #(.IN_BITS(IN_BITS), .OUT_BITS(OUT_BITS)) dut (.value_i(value_i), .value_o(value_o));

  always_comb begin
    clipped : assert (value_o == (value_i > LIMIT ? LIMIT : value_i < -LIMIT ? -LIMIT : value_i));
    most_negative_input : cover (value_i == -(2 ** (IN_BITS - 1)));
  end
endmodule
