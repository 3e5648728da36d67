// fx_convolve gives the largest of each state's four sums, two clocks later. The words wrap, but
// while the spreads keep to the cell's contract, the largest leads by less than half their range.
module fx_convolve_proof #(
    parameter int BITS = 8
) (
    input logic clk_i,
    input logic [3:0][BITS-1:0] x_i, y_i
);
  logic [3:0][BITS-1:0] result_o;
  fx_convolve #(.BITS(BITS)) dut (.*);

  logic [3:0][BITS-1:0] sums, largest, largest_1, largest_2;
  logic [3:0] found, found_1 = '0, found_2 = '0, right;
  logic [BITS-1:0] lead;
  logic leads;

  always_ff @(posedge clk_i) begin
    {largest_2, largest_1} <= {largest_1, largest};
    {found_2, found_1} <= {found_1, found};
  end

  always_comb begin
    {found, largest} = '0;
    for (int j = 0; j < 4; j++) begin
      for (int i = 0; i < 4; i++) sums[i] = x_i[i] + y_i[(4+j-i)%4];
      for (int i = 0; i < 4; i++) begin
        leads = 1'b1;
        for (int other = 0; other < 4; other++) begin
          lead = sums[i] - sums[other];
          leads &= !lead[BITS-1];
        end
        if (leads) {found[j], largest[j]} = {1'b1, sums[i]};
      end
      right[j] = !found_2[j] || result_o[j] == largest_2[j];
    end
    convolved : assert (&right);
    wrapped_at_full_spread : cover (&found_2 && &found && largest[3] < sums[0]
        && BITS'(largest[3] - sums[0]) == 2 ** (BITS - 1) - 1);
  end
endmodule
