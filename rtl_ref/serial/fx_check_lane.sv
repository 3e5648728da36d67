// The arithmetic of one check. fx_check_node drives it and states the timing.
// Sizes are corrected first: the correction keeps their order, and makes them narrower.
module fx_check_lane
  import fx_pkg::*;
(
    input  logic                           clk_i,
    input  logic [         CIRCULANTS-1:0] present_i,
    input  logic [CIRCULANTS*SUM_BITS-1:0] incoming_i,
    // 1 + TREE_CLOCKS later
    input  logic                           clear_i,
    input  logic                           valid_i,
    input  logic                           last_i,
    input  logic [         INDEX_BITS-1:0] index_i,
    output logic [         CHECK_BITS-1:0] check_o,
    output logic                           parity_o
);
  localparam logic [SIZE_BITS-1:0] CERTAIN = '1;

  // Level 0 has a set for each edge. Each later level merges pairs; every other one is registered.
  for (genvar level = 0; level <= TREE_LEVELS; level++) begin : g_level
    localparam int SETS = (CIRCULANTS - 1 >> level) + 1;
    logic [SETS-1:0][CHECK_BITS-1:0] sets_d, sets;

    for (genvar i = 0; i < SETS; i++) begin : g_set
      if (level == 0) begin : g_edge
        logic [SIZE_BITS-1:0] size;
        fx_correct #(
            .IN_BITS(SUM_BITS), .SIZE_BITS(SIZE_BITS), .SCALE(SCALE), .OFFSET(OFFSET)
        ) u_correct (
            .value_i(incoming_i[i*SUM_BITS+:SUM_BITS]),
            .size_o (size)
        );
        assign sets_d[i] = {INDEX_BITS'(i), CERTAIN, present_i[i] ? size : CERTAIN};
      end else if ((2 * i + 1 << level - 1) < CIRCULANTS) begin : g_pair
        fx_two_min #(.SIZE_BITS(SIZE_BITS), .INDEX_BITS(INDEX_BITS)) u_two_min (
            .a_i(g_level[level-1].sets[2*i]),
            .b_i(g_level[level-1].sets[2*i+1]),
            .least_o(sets_d[i])
        );
      end else begin : g_single
        assign sets_d[i] = g_level[level-1].sets[2*i];
      end
    end

    if (level % 2 == 0 || level == TREE_LEVELS) begin : g_register
      always_ff @(posedge clk_i) sets <= sets_d;
    end else begin : g_wire
      assign sets = sets_d;
    end
  end

  logic [CIRCULANTS-1:0] negative;
  logic [CHECK_BITS-1:0] check_d, check_q;
  logic beat_parity, parity_q;

  for (genvar i = 0; i < CIRCULANTS; i++) begin : g_sign
    assign negative[i] = present_i[i] && incoming_i[(i+1)*SUM_BITS-1];
  end

  fx_delay #(.CLOCKS(1 + TREE_CLOCKS)) u_parity (
      .clk_i, .rst_i(1'b0), .data_i(^negative), .data_o(beat_parity)
  );

  fx_two_min #(.SIZE_BITS(SIZE_BITS), .INDEX_BITS(INDEX_BITS)) u_row (
      .a_i(check_q),
      .b_i(g_level[TREE_LEVELS].sets[0] | {index_i, {2 * SIZE_BITS{1'b0}}}),
      .least_o(check_d)
  );

  always_ff @(posedge clk_i) begin
    if (clear_i) {check_q, parity_q} <= {INDEX_BITS'(0), CERTAIN, CERTAIN, 1'b0};
    else if (valid_i) {check_q, parity_q} <= {check_d, parity_q ^ beat_parity};
    if (last_i) {check_o, parity_o} <= {check_d, parity_q ^ beat_parity};
  end
endmodule
