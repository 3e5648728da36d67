// A check position: the protograph's rows, with each wire's shift as plain wiring.
// Words lie wire by wire, in the lanes of their variables. Latency DELAY - 2 - SIZE_CLOCKS.
module fx_rows
  import fx_pkg::*;
(
    input  logic                                clk_i,
    input  logic                                enable_i,  // a clock ahead
    input  logic [WIRES*LANES*MESSAGE_BITS-1:0] sizes_i,
    output logic [WIRES*LANES*MESSAGE_BITS-1:0] messages_o
);
  localparam int WIDTH = LANES * MESSAGE_BITS;

  logic enable_q;
  always_ff @(posedge clk_i) enable_q <= enable_i;

  for (genvar r = 0; r < ROWS; r++) begin : g_row
    localparam int FIRST = ROW_STARTS[r*NUMBER_BITS+:NUMBER_BITS];
    localparam int DEGREE = ROW_STARTS[(r+1)*NUMBER_BITS+:NUMBER_BITS] - FIRST;
    logic [DEGREE*WIDTH-1:0] sizes, messages;

    for (genvar e = 0; e < DEGREE; e++) begin : g_edge
      localparam int WIRE = ROW_WIRES[(FIRST+e)*NUMBER_BITS+:NUMBER_BITS];
      localparam int SHIFT = WIRE_SHIFTS[WIRE*NUMBER_BITS+:NUMBER_BITS] * MESSAGE_BITS;
      assign sizes[e*WIDTH+:WIDTH] = WIDTH'({2{sizes_i[WIRE*WIDTH+:WIDTH]}} >> SHIFT);
      assign messages_o[WIRE*WIDTH+:WIDTH] = WIDTH'({2{messages[e*WIDTH+:WIDTH]}} >> WIDTH - SHIFT);
    end

    fx_checks #(
        .LANES(LANES), .DEGREE(DEGREE), .BITS(MESSAGE_BITS), .CLOCKS(DELAY - 2 - SIZE_CLOCKS)
    ) u_checks (
        .clk_i, .enable_i(enable_q), .sizes_i(sizes), .messages_o(messages)
    );
  end
endmodule
