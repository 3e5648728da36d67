// LANES min-sum checks side by side. A row comes in as one or more beats of CIRCULANTS edges, with
// any gaps, and no back-pressure. An edge that is not present changes neither minimum nor sign.
//
// done_o is high 2 + TREE_CLOCKS clocks after a row's last beat. From then until the next done_o,
// each lane's checks_o is {index, min2, min1}, already corrected, and its parity_o is the product
// of the signs. fx_message makes an edge's message from them, with the sign parity_o ^ its own.
module fx_check_node
  import fx_pkg::*;
(
    input  logic                                      clk_i,
    input  logic                                      rst_i,
    input  logic                                      valid_i,
    input  logic                                      last_i,      // with valid_i: ends the row
    input  logic [INDEX_BITS-1:0]                     index_i,     // beat << TREE_LEVELS
    input  logic [CIRCULANTS-1:0]                     present_i,
    input  logic [CIRCULANTS-1:0][LANES*SUM_BITS-1:0] incoming_i,
    output logic                                      done_o,
    output logic [LANES*CHECK_BITS-1:0]               checks_o,
    output logic [LANES-1:0]                          parity_o
);
  logic valid, last;
  logic [INDEX_BITS-1:0] index;

  fx_delay #(.WIDTH(2 + INDEX_BITS), .CLOCKS(1 + TREE_CLOCKS)) u_control (
      .clk_i, .rst_i, .data_i({valid_i, valid_i && last_i, index_i}), .data_o({valid, last, index})
  );

  always_ff @(posedge clk_i) done_o <= last && !rst_i;

  for (genvar z = 0; z < LANES; z++) begin : g_lane
    logic [CIRCULANTS*SUM_BITS-1:0] incoming;

    for (genvar i = 0; i < CIRCULANTS; i++) begin : g_edge
      assign incoming[i*SUM_BITS+:SUM_BITS] = incoming_i[i][z*SUM_BITS+:SUM_BITS];
    end

    fx_check_lane u_lane (
        .clk_i,
        .present_i,
        .incoming_i(incoming),
        .clear_i(last || rst_i),
        .valid_i(valid),
        .last_i(last),
        .index_i(index),
        .check_o(checks_o[z*CHECK_BITS+:CHECK_BITS]),
        .parity_o(parity_o[z])
    );
  end

`ifndef SYNTHESIS
  fx_assert index_leaves_room_for_the_port (
      .clk_i, .rst_i, .holds_i(!valid_i || (index_i & INDEX_BITS'(2 ** TREE_LEVELS - 1)) == '0)
  );
`endif
endmodule
