// fx_rotator moves every lane by the shift, for every shift below LANES.
module fx_rotator_proof #(
    parameter int LANES = 5,
    parameter int BITS  = 3,
    parameter bit BACK  = 1'b0
) (
    input logic [(LANES > 1 ? $clog2(LANES) : 1)-1:0] shift_i,
    input logic [LANES-1:0][BITS-1:0] data_i
);
  logic [LANES-1:0][BITS-1:0] data_o, expected;
  fx_rotator #(.LANES(LANES), .BITS(BITS), .BACK(BACK)) dut (.*);

  logic [2*LANES-1:0][BITS-1:0] twice;
  assign twice = {data_i, data_i};

  always_comb begin
    assume (shift_i < LANES);
    expected = '0;
    for (int shift = 0; shift < LANES; shift++) begin
      if (shift_i == shift) expected = twice[(BACK ? LANES - shift : shift)+:LANES];
    end
    rotated : assert (data_o == expected);
    largest_shift : cover (shift_i == LANES - 1 && data_o != data_i);
  end
endmodule
