// fx_checks gives each edge the least size and the product of the signs of the other edges, CLOCKS
// later. One lane that is never frozen stands for all.
module fx_checks_proof #(
    parameter int DEGREE = 3,
    parameter int BITS   = 5,
    parameter int CLOCKS = 2
) (
    input logic clk_i,
    input logic [BITS-2:0] bound,
    input logic [DEGREE-1:0][BITS-1:0] sizes_i
);
  logic [DEGREE-1:0][BITS-1:0] messages_o;
  fx_checks #(.LANES(1), .DEGREE(DEGREE), .BITS(BITS), .CLOCKS(CLOCKS)) dut (.enable_i(1'b1), .*);

  logic [CLOCKS:0][DEGREE-1:0][BITS-1:0] given, given_q;
  logic [CLOCKS:0] known, known_q = '0;

  assign {given, known} = {$bits(given)'({given_q, sizes_i}), $bits(known)'({known_q, 1'b1})};
  always_ff @(posedge clk_i) {given_q, known_q} <= {given, known};

  // The least is above a bound just when all are. This form is far easier to solve than a minimum.
  logic [BITS-1:0] size;
  logic [DEGREE-1:0] right;
  logic negative, all_above;

  always_comb begin
    for (int e = 0; e < DEGREE; e++) begin
      {negative, all_above} = {1'b0, bound != '1};
      for (int other = 0; other < DEGREE; other++) begin
        negative ^= other != e && given[CLOCKS][other][BITS-1];
        all_above &= other == e || given[CLOCKS][other][BITS-2:0] > bound;
      end
      size = negative ? -messages_o[e] : messages_o[e];
      right[e] = !size[BITS-1] && size[BITS-2:0] > bound == all_above;
    end
    of_the_other_edges : assert (!known[CLOCKS] || &right);
    message_comes : cover (known[CLOCKS] && messages_o[0] != 0);
  end
endmodule
