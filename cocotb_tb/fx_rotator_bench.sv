// A rotator of totals, and one that turns its result back.
module fx_rotator_bench
  import fx_pkg::*;
(
    input  logic [      SHIFT_BITS-1:0] shift_i,
    input  logic [LANES*TOTAL_BITS-1:0] data_i,
    output logic [LANES*TOTAL_BITS-1:0] data_o,
    output logic [LANES*TOTAL_BITS-1:0] back_o
);
  fx_rotator #(.LANES(LANES), .BITS(TOTAL_BITS)) u_rotate (.shift_i, .data_i, .data_o);
  fx_rotator #(.LANES(LANES), .BITS(TOTAL_BITS), .BACK(1'b1)) u_back (
      .shift_i, .data_i(data_o), .data_o(back_o)
  );
endmodule
