// Lane k of data_o is lane (k + shift_i) mod LANES of data_i. BACK undoes that. Combinational.
module fx_rotator #(
    parameter int LANES = 5,
    parameter int BITS  = 3,
    parameter bit BACK  = 1'b0
) (
    input  logic [(LANES > 1 ? $clog2(LANES) : 1)-1:0] shift_i,
    input  logic [                     LANES*BITS-1:0] data_i,
    output logic [                     LANES*BITS-1:0] data_o
);
  localparam int STAGES = LANES > 1 ? $clog2(LANES) : 1;

  function automatic logic [LANES*BITS-1:0] rotated(input logic [LANES*BITS-1:0] data,
                                                    input logic [STAGES-1:0] shift);
    int lanes;
    rotated = data;
    for (int stage = 0; stage < STAGES; stage++) begin
      lanes = BACK ? LANES - (1 << stage) : 1 << stage;
      if (shift[stage]) rotated = rotated >> lanes * BITS | rotated << (LANES - lanes) * BITS;
    end
  endfunction

  assign data_o = rotated(data_i, shift_i);

  if (LANES < 1 || BITS < 1) begin : lanes_and_bits_must_be_positive
    fx_refuse refused ();
  end
endmodule
