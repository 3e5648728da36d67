// The demapped symbols of one bank's positions, with a page to spare for the one coming in.
// They are written in the order sent, a lane at a time, and read a step of all lanes at a time.
// Read latency SAMPLE_CLOCKS.
module fx_samples
  import fx_pkg::*;
(
    input  logic                              clk_i,
    input  logic                              write_i,
    input  logic [      SAMPLE_PAGE_BITS-1:0] write_page_i,
    input  logic [            SHIFT_BITS-1:0] lane_i,
    input  logic [             WORD_BITS-1:0] word_i,
    input  logic [IN_SYMBOLS*SYMBOL_BITS-1:0] symbols_i,
    input  logic [      SAMPLE_PAGE_BITS-1:0] read_page_i,
    input  logic [             STEP_BITS-1:0] step_i,
    output logic [     LANES*SYMBOL_BITS-1:0] symbols_o
);
  localparam int WORDS = STEPS / IN_SYMBOLS;
  localparam int BITS = $clog2((PAGES + 1) * WORDS);
  localparam int PART_BITS = IN_SYMBOLS > 1 ? $clog2(IN_SYMBOLS) : 1;

  logic [BITS-1:0] write_address_q, read_address_q;
  logic [PART_BITS-1:0] part_1, part_2;
  logic [IN_SYMBOLS*SYMBOL_BITS-1:0] symbols_q;
  logic [LANES-1:0] write_q;

  always_ff @(posedge clk_i) begin
    write_q <= write_i ? LANES'(1) << lane_i : '0;
    write_address_q <= BITS'(write_page_i) * BITS'(WORDS) + BITS'(word_i);
    symbols_q <= symbols_i;
    read_address_q <= BITS'(read_page_i) * BITS'(WORDS) + BITS'(step_i / STEP_BITS'(IN_SYMBOLS));
    part_1 <= PART_BITS'(step_i % STEP_BITS'(IN_SYMBOLS));
    part_2 <= part_1;
  end

  for (genvar z = 0; z < LANES; z++) begin : g_lane
    logic [IN_SYMBOLS-1:0][SYMBOL_BITS-1:0] word;

    fx_ram #(.WIDTH(IN_SYMBOLS * SYMBOL_BITS), .DEPTH((PAGES + 1) * WORDS)) u_ram (
        .clk_i,
        .write_i(write_q[z]),
        .write_address_i(write_address_q),
        .data_i(symbols_q),
        .read_i(1'b1),
        .read_address_i(read_address_q),
        .data_o(word)
    );

    always_ff @(posedge clk_i) symbols_o[z*SYMBOL_BITS+:SYMBOL_BITS] <= word[part_2];
  end
endmodule
