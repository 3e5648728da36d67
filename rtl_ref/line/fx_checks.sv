// LANES min-sum checks of DEGREE edges each, a whole row a clock. Words lie edge by edge. Each edge
// gives {negative, corrected size}, and gets its message in two's complement CLOCKS enabled clocks
// later. The registers are spread evenly over the tree's levels and the final choice.
module fx_checks #(
    parameter int LANES  = 1,
    parameter int DEGREE = 3,
    parameter int BITS   = 5,
    parameter int CLOCKS = 2
) (
    input  logic                         clk_i,
    input  logic                         enable_i,
    input  logic [DEGREE*LANES*BITS-1:0] sizes_i,
    output logic [DEGREE*LANES*BITS-1:0] messages_o
);
  localparam int SIZE = BITS - 1;
  localparam int LEVELS = DEGREE > 1 ? $clog2(DEGREE) : 1;
  localparam int NODE = 1 + LEVELS + 2 * SIZE;  // {parity, index of min1, min2, min1}
  localparam int WORDS = DEGREE * LANES;

  function automatic int clocks_up_to(input int level);
    clocks_up_to = level == LEVELS ? CLOCKS : level * (CLOCKS + 1) / (LEVELS + 1);
  endfunction

  function automatic logic [WORDS*NODE-1:0] leaves(input logic [WORDS*BITS-1:0] words);
    /* verilator unroll_disable */
    for (int i = 0; i < WORDS; i++) begin
      leaves[i*NODE+:NODE] = {words[i*BITS+SIZE], LEVELS'(0), {SIZE{1'b1}}, words[i*BITS+:SIZE]};
    end
  endfunction

  function automatic logic [WORDS-1:0] signs(input logic [WORDS*BITS-1:0] words);
    /* verilator unroll_disable */
    for (int i = 0; i < WORDS; i++) signs[i] = words[i*BITS+SIZE];
  endfunction

  // Of two subtrees. `upper` is the index bit that tells b's edges from a's.
  function automatic logic [NODE-1:0] merged(input logic [NODE-1:0] a, input logic [NODE-1:0] b,
                                             input logic [LEVELS-1:0] upper);
    logic a_odd, b_odd;
    logic [LEVELS-1:0] a_index, b_index;
    logic [SIZE-1:0] a1, a2, b1, b2;
    {a_odd, a_index, a2, a1} = a;
    {b_odd, b_index, b2, b1} = b;
    merged = b1 < a1 ? {a_odd ^ b_odd, b_index | upper, b2 < a1 ? b2 : a1, b1}
                     : {a_odd ^ b_odd, a_index, a2 < b1 ? a2 : b1, a1};
  endfunction

  function automatic logic [WORDS*BITS-1:0] messages(input logic [LANES*NODE-1:0] roots,
                                                     input logic [WORDS-1:0] negative);
    logic odd;
    logic [LEVELS-1:0] index;
    logic [SIZE-1:0] min1, min2;
    logic [BITS-1:0] plus1, plus2, minus1, minus2, message;
    /* verilator unroll_disable */
    for (int z = 0; z < LANES; z++) begin
      {odd, index, min2, min1} = roots[z*NODE+:NODE];
      {plus1, minus1} = {BITS'(min1), -BITS'(min1)};
      {plus2, minus2} = {BITS'(min2), -BITS'(min2)};
      for (int e = 0; e < DEGREE; e++) begin
        if (odd ^ negative[e*LANES+z]) message = index == LEVELS'(e) ? minus2 : minus1;
        else message = index == LEVELS'(e) ? plus2 : plus1;
        messages[(e*LANES+z)*BITS+:BITS] = message;
      end
    end
  endfunction

  for (genvar level = 0; level <= LEVELS; level++) begin : g_level
    localparam int COUNT = ((DEGREE - 1) >> level) + 1;
    logic [COUNT*LANES*NODE-1:0] nodes;

    if (level == 0) begin : g_leaves
      assign nodes = leaves(sizes_i);
    end else begin : g_merge
      localparam int BELOW = ((DEGREE - 1) >> (level - 1)) + 1;

      function automatic logic [COUNT*LANES*NODE-1:0] paired(
          input logic [BELOW*LANES*NODE-1:0] below);
        paired[(COUNT-1)*LANES*NODE+:LANES*NODE] = below[(BELOW-1)*LANES*NODE+:LANES*NODE];
        for (int n = 0; n < BELOW / 2; n++) begin
          /* verilator unroll_disable */
          for (int z = 0; z < LANES; z++) begin
            paired[(n*LANES+z)*NODE+:NODE] = merged(
                below[(2*n*LANES+z)*NODE+:NODE], below[((2*n+1)*LANES+z)*NODE+:NODE],
                LEVELS'(1 << (level - 1)));
          end
        end
      endfunction

      fx_stages #(
          .WIDTH(COUNT * LANES * NODE), .CLOCKS(clocks_up_to(level) - clocks_up_to(level - 1))
      ) u_nodes (
          .clk_i, .rst_i(1'b0), .enable_i, .data_i(paired(g_level[level-1].nodes)), .data_o(nodes)
      );
    end
  end

  logic [WORDS-1:0] negative;

  fx_stages #(.WIDTH(WORDS), .CLOCKS(CLOCKS)) u_signs (
      .clk_i, .rst_i(1'b0), .enable_i, .data_i(signs(sizes_i)), .data_o(negative)
  );
  assign messages_o = messages(g_level[LEVELS].nodes, negative);
endmodule
