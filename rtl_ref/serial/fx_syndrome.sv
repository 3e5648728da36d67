// Tests the checks on the decisions that are put out, a circulant a clock, beside the decoder.
//
// Write all columns of a position, then raise start_i for a clock, with the last write or later.
// done_o pulses when held_o tells whether that check position held, and if last_i, the MEMORY check
// positions that end the chain too. The next position may be written after done_o.
module fx_syndrome
  import fx_pkg::*;
(
    input  logic                   clk_i,
    input  logic                   rst_i,
    input  logic                   write_i,
    input  logic [COLUMN_BITS-1:0] column_i,
    input  logic [      LANES-1:0] decisions_i,
    input  logic                   start_i,
    input  logic                   last_i,       // with start_i: the position ends its frame
    output logic                   done_o,
    output logic                   held_o
);
  localparam int DEPTH = (MEMORY + 1) * COLUMNS;
  localparam int BITS = DEPTH > 1 ? $clog2(DEPTH) : 1;
  localparam int EDGE_BITS = EDGES > 1 ? $clog2(EDGES) : 1;
  localparam int SPAN = MEMORY + 1;

  // By delay: where each of the last positions lies, and whether it is in the chain.
  logic [MEMORY:0][BITS-1:0] bases_q;
  logic [MEMORY:0] present_q;
  logic running_q, last_q, edge_ends, round_ends, again;
  logic [EDGE_BITS-1:0] edge_q;
  logic [DELAY_BITS-1:0] rounds_q;

  assign edge_ends = running_q && edge_q == EDGE_BITS'(EDGES - 1);
  assign again = last_q && rounds_q != DELAY_BITS'(MEMORY);

  always_ff @(posedge clk_i) begin
    edge_q <= running_q && !edge_ends ? edge_q + 1'b1 : '0;
    if (edge_ends) running_q <= 1'b0;
    if (start_i) begin
      {running_q, last_q, rounds_q} <= {1'b1, last_i, DELAY_BITS'(0)};
      present_q <= present_q | SPAN'(1);
    end
    if (round_ends) begin
      {running_q, rounds_q} <= {again, rounds_q + 1'b1};
      present_q <= present_q << 1;
      bases_q <= bases_q << BITS | bases_q >> MEMORY * BITS;
    end
    done_o <= round_ends && !again;
    if (rst_i) begin
      {running_q, present_q, done_o} <= '0;
      for (int delay = 0; delay <= MEMORY; delay++) bases_q[delay] <= BITS'(delay * COLUMNS);
    end
  end

  // The suffix of a signal counts clocks from edge_q.
  logic running_2, present_3, present_4, row_ends_2, row_ends_7;
  logic [DELAY_BITS-1:0] delay_2;
  logic [COLUMN_BITS-1:0] column_2;
  logic [SHIFT_BITS-1:0] shift_2, shift_5;
  logic [BITS-1:0] address_3;
  logic [LANES-1:0] decisions_4, decisions_5, rotated_5, rotated_6, parity_7;

  fx_rom #(
      .WIDTH(1 + DELAY_BITS + COLUMN_BITS + SHIFT_BITS), .DEPTH(EDGES), .CONTENT(SYNDROME)
  ) u_table (
      .clk_i, .address_i(edge_q), .data_o({row_ends_2, delay_2, column_2, shift_2})
  );
  fx_delay u_running (.clk_i, .rst_i, .data_i(running_q), .data_o(running_2));
  fx_delay #(.CLOCKS(5)) u_row (
      .clk_i, .rst_i, .data_i(running_2 && row_ends_2), .data_o(row_ends_7)
  );
  fx_delay #(.CLOCKS(SYNDROME_CLOCKS)) u_round (
      .clk_i, .rst_i, .data_i(edge_ends), .data_o(round_ends)
  );
  fx_delay #(.WIDTH(SHIFT_BITS), .CLOCKS(3)) u_shift (
      .clk_i, .rst_i(1'b0), .data_i(shift_2), .data_o(shift_5)
  );

  fx_ram #(.WIDTH(LANES), .DEPTH(DEPTH)) u_decisions (
      .clk_i,
      .write_i,
      .write_address_i(bases_q[0] + BITS'(column_i)),
      .data_i(decisions_i),
      .read_i(present_3),
      .read_address_i(address_3),
      .data_o(decisions_4)
  );
  fx_rotator #(.LANES(LANES), .BITS(1)) u_rotate (
      .shift_i(shift_5), .data_i(decisions_5), .data_o(rotated_5)
  );

  // The running parity is zero after each row until one fails, so no row needs to clear it.
  always_ff @(posedge clk_i) begin
    address_3 <= bases_q[delay_2] + BITS'(column_2);
    {present_3, present_4} <= {running_2 && present_q[delay_2], present_3};
    decisions_5 <= present_4 ? decisions_4 : '0;
    rotated_6 <= rotated_5;
    parity_7 <= start_i ? '0 : parity_7 ^ rotated_6;
    held_o <= start_i || held_o && !(row_ends_7 && |parity_7);
  end

`ifndef SYNTHESIS
  fx_assert left_alone_while_it_tests (
      .clk_i, .rst_i, .holds_i(!(running_q || running_2 || round_ends) || !write_i && !start_i)
  );
  fx_assert column_is_in_the_position (
      .clk_i, .rst_i, .holds_i(!write_i || 32'(column_i) < 32'(COLUMNS))
  );
  fx_assert round_ends_with_its_last_row (.clk_i, .rst_i, .holds_i(!round_ends || row_ends_7));
`endif
endmodule
