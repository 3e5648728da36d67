// The check node, with its compressed result expanded into the messages of one edge.
module fx_check_node_bench
  import fx_pkg::*;
(
    input  logic                                 clk_i,
    input  logic                                 rst_i,
    input  logic                                 valid_i,
    input  logic                                 last_i,
    input  logic [               INDEX_BITS-1:0] index_i,
    input  logic [               CIRCULANTS-1:0] present_i,
    input  logic [CIRCULANTS*LANES*SUM_BITS-1:0] incoming_i,
    output logic                                 done_o,
    input  logic [               INDEX_BITS-1:0] edge_i,
    input  logic [                    LANES-1:0] negative_i,  // the signs that came in on it
    output logic [       LANES*MESSAGE_BITS-1:0] messages_o
);
  logic [LANES*CHECK_BITS-1:0] checks;
  logic [LANES-1:0] parity;

  fx_check_node u_check_node (
      .clk_i, .rst_i, .valid_i, .last_i, .index_i, .present_i, .incoming_i, .done_o,
      .checks_o(checks),
      .parity_o(parity)
  );

  for (genvar z = 0; z < LANES; z++) begin : g_lane
    fx_message #(.SIZE_BITS(SIZE_BITS), .INDEX_BITS(INDEX_BITS)) u_message (
        .check_i(checks[z*CHECK_BITS+:CHECK_BITS]),
        .index_i(edge_i),
        .negative_i(negative_i[z] ^ parity[z]),
        .message_o(messages_o[z*MESSAGE_BITS+:MESSAGE_BITS])
    );
  end
endmodule
