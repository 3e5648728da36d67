// Lane z of data_o is lane (z + rotation) mod LANES of data_i, for one of the interleaver's few
// rotations. BACK undoes that. Combinational.
module fx_turn
  import fx_pkg::*;
#(
    parameter int BITS = 5,
    parameter bit BACK = 1'b0
) (
    input  logic [ TURN_BITS-1:0] turn_i,
    input  logic [LANES*BITS-1:0] data_i,
    output logic [LANES*BITS-1:0] data_o
);
  logic [LANES*BITS-1:0] choices[0:2**TURN_BITS-1];

  for (genvar i = 0; i < 2 ** TURN_BITS; i++) begin : g_choice
    localparam int ROTATION = TURNS[i%ROTATIONS*NUMBER_BITS+:NUMBER_BITS];
    assign choices[i] = (LANES * BITS)'({2{data_i}} >> (BACK ? LANES - ROTATION : ROTATION) * BITS);
  end

  assign data_o = choices[turn_i];
endmodule
