// fx_cap keeps each sign, and gives the smaller of the size and most_i.
module fx_cap_proof #(
    parameter int IN_BITS  = 5,
    parameter int OUT_BITS = 5
) (
    input logic [OUT_BITS-2:0] most_i,
    input logic [1:0][IN_BITS-1:0] words_i  // two lanes
);
  logic [1:0][OUT_BITS-1:0] words_o;
  fx_cap #(.LANES(2), .IN_BITS(IN_BITS), .OUT_BITS(OUT_BITS)) dut (.*);

  int size, result;
  logic [1:0] right;

  always_comb begin
    for (int z = 0; z < 2; z++) begin
      size = words_i[z][IN_BITS-2:0];
      result = words_o[z][OUT_BITS-2:0];
      right[z] = words_o[z][OUT_BITS-1] == words_i[z][IN_BITS-1]
          && result <= size && result <= most_i && (result == size || result == most_i);
    end
    capped : assert (&right);
    size_is_cut : cover (result < size);
  end
endmodule
