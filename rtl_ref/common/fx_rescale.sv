// value_i * SCALE / 256, with halves rounded away from zero, then saturated. Combinational.
module fx_rescale #(
    parameter int IN_BITS  = 8,
    parameter int OUT_BITS = 5,
    parameter int SCALE    = 192  // in 256ths, at most 256
) (
    input  logic [ IN_BITS-1:0] value_i,
    output logic [OUT_BITS-1:0] value_o
);
  localparam int FINE_BITS = IN_BITS + 8;

  logic [IN_BITS-1:0] scaled;
  logic [7:0] unused_fraction;

  assign {scaled, unused_fraction} = FINE_BITS'($signed(value_i)) * FINE_BITS'(SCALE)
      + (value_i[IN_BITS-1] ? FINE_BITS'(127) : FINE_BITS'(128));

  fx_saturate #(.IN_BITS(IN_BITS), .OUT_BITS(OUT_BITS)) u_saturate (.value_i(scaled), .value_o);

  if (SCALE < 0 || SCALE > 256) begin : scale_must_be_0_to_256
    fx_refuse refused ();
  end
endmodule
