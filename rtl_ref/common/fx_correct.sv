// The min-sum correction of a two's-complement word. Combinational.
//   size_o = clip(round(|value_i| * SCALE / 256) - OFFSET, 0, 2^SIZE_BITS - 1), halves rounded up
module fx_correct #(
    parameter int IN_BITS   = 8,
    parameter int SIZE_BITS = 4,
    parameter int SCALE     = 192,  // in 256ths, at most 256
    parameter int OFFSET    = 1
) (
    input  logic [  IN_BITS-1:0] value_i,
    output logic [SIZE_BITS-1:0] size_o
);
  localparam int WIDEST = IN_BITS > SIZE_BITS ? IN_BITS : SIZE_BITS;
  localparam int BITS = (WIDEST > $clog2(OFFSET) ? WIDEST : $clog2(OFFSET)) + 1;
  localparam int FINE_BITS = BITS + 8;
  localparam int BIAS = 128 - 256 * OFFSET;

  logic negative;
  logic [IN_BITS-1:0] inverted;
  logic [BITS-1:0] size;
  logic [7:0] unused_fraction;

  // |v| = ~v + 1 for a negative v. That 1, the rounding and the offset share one adder.
  assign negative = value_i[IN_BITS-1];
  assign inverted = value_i ^ {IN_BITS{negative}};
  assign {size, unused_fraction} = FINE_BITS'(inverted) * FINE_BITS'(SCALE)
      + (negative ? FINE_BITS'(BIAS + SCALE) : FINE_BITS'(BIAS));
  assign size_o = size[BITS-1] ? '0 : |size[BITS-1:SIZE_BITS] ? '1 : size[SIZE_BITS-1:0];

  if (IN_BITS < 1 || SIZE_BITS < 1) begin : widths_must_be_positive
    fx_refuse refused ();
  end
  if (SCALE < 0 || SCALE > 256) begin : scale_must_be_0_to_256
    fx_refuse refused ();
  end
  if (OFFSET < 0) begin : offset_must_not_be_negative
    fx_refuse refused ();
  end
endmodule
