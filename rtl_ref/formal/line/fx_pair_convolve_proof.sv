// fx_pair_convolve against the 16 sums of the four-state max-plus convolution.
//
// A pair (x, y) stands for the metrics (0, -x, -x - y, -y). The result must have the same best state
// as the full convolution, and the same margins to the two states beside it; that fixes x and y. Only
// the opposite state may differ. Where states tie, the signs of the inputs choose among them.
// solver: BDD
module fx_pair_convolve_proof #(
    parameter int BITS = 5
) (
    input logic [1:0][BITS-1:0] a_x_i, a_y_i, b_x_i, b_y_i  // two lanes
);
  typedef logic signed [BITS+3:0] metric_t;

  logic [1:0][BITS-1:0] x, y;
  fx_pair_convolve #(.LANES(2), .BITS(BITS)) dut_x (.y_i(1'b0), .llrs_o(x), .*);
  fx_pair_convolve #(.LANES(2), .BITS(BITS)) dut_y (.y_i(1'b1), .llrs_o(y), .*);

  function automatic metric_t value(input logic [BITS-1:0] word);
    return word[BITS-1] ? -metric_t'(word[BITS-2:0]) : metric_t'(word[BITS-2:0]);
  endfunction

  function automatic metric_t [3:0] states(input logic [BITS-1:0] x, y);
    return {-value(y), -value(x) - value(y), -value(x), metric_t'(0)};
  endfunction

  function automatic logic [1:0] quadrant(input logic [BITS-1:0] x, y);
    return y[BITS-1] ? (x[BITS-1] ? 2 : 3) : (x[BITS-1] ? 1 : 0);
  endfunction

  metric_t [3:0] a, b, full, held;
  metric_t sum;
  logic [1:0] best, up, down, opposite, is_best, same_up, same_down, same_quadrant, approximate;

  always_comb begin
    for (int z = 0; z < 2; z++) begin
      {a, b, held} = {states(a_x_i[z], a_y_i[z]), states(b_x_i[z], b_y_i[z]), states(x[z], y[z])};
      for (int j = 0; j < 4; j++) begin
        for (int i = 0; i < 4; i++) begin
          sum = a[i] + b[(4+j-i)%4];
          if (i == 0 || sum > full[j]) full[j] = sum;
        end
      end
      best = quadrant(a_x_i[z], a_y_i[z]) + quadrant(b_x_i[z], b_y_i[z]);
      {up, opposite, down} = {best + 2'd1, best + 2'd2, best + 2'd3};
      same_quadrant[z] = quadrant(x[z], y[z]) == best;
      is_best[z] = full[best] >= full[up] && full[best] >= full[opposite] && full[best] >= full[down];
      same_up[z] = full[best] - full[up] == held[best] - held[up];
      same_down[z] = full[best] - full[down] == held[best] - held[down];
      approximate[z] = full[best] - full[opposite] != held[best] - held[opposite];
    end
    same_best_state : assert (&same_quadrant && &is_best);
    same_margin_up : assert (&same_up);
    same_margin_down : assert (&same_down);
    opposite_state_differs : cover (approximate[1] && best == 3);
  end
endmodule
