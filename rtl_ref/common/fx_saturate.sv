// Clips a two's-complement word to +-(2^(OUT_BITS-1) - 1). Combinational.
// The range is symmetric, so the most negative code of OUT_BITS never comes out.
module fx_saturate #(
    parameter int IN_BITS  = 8,
    parameter int OUT_BITS = 5
) (
    input  logic [ IN_BITS-1:0] value_i,
    output logic [OUT_BITS-1:0] value_o
);
  localparam int BITS = IN_BITS > OUT_BITS ? IN_BITS : OUT_BITS;
  localparam logic [OUT_BITS-1:0] LIMIT = {1'b0, {(OUT_BITS - 1) {1'b1}}};

  logic [BITS-1:0] value;
  logic above, below;

  // Tests of bits, because a comparison would cost a carry chain.
  assign value   = BITS'($signed(value_i));
  assign above   = !value[BITS-1] && |value[BITS-1:OUT_BITS-1];
  assign below   = value[BITS-1] && !(&value[BITS-1:OUT_BITS-1] && |value[OUT_BITS-2:0]);
  assign value_o = above ? LIMIT : below ? -LIMIT : value[OUT_BITS-1:0];

  if (IN_BITS < 1 || OUT_BITS < 2) begin : needs_1_bit_in_and_2_out
    fx_refuse refused ();
  end
endmodule
