// The layered min-sum decoder. It holds the messages; the totals are behind its ports (fx_totals).
//
// A command (valid_i && ready_o) runs all rows of one check position once. The commands of one
// iteration are for consecutive positions and may follow each other at once; before any other,
// wait until busy_o is low. quiet_o then tells whether, since clear_i, each check held on the
// decisions that it read and changed none. totals_i answers a read 2 clocks later.
module fx_decoder
  import fx_pkg::*;
(
    input  logic                                        clk_i,
    input  logic                                        rst_i,
    input  logic                                        valid_i,
    output logic                                        ready_o,
    input  logic [      MEMORY:0]                       present_i,     // these three: by delay
    input  logic [      MEMORY:0][       BANK_BITS-1:0] banks_i,
    input  logic [      MEMORY:0][       PAGE_BITS-1:0] pages_i,
    input  logic [CHECK_PAGE_BITS-1:0]                  check_page_i,  // below MAX_WINDOW
    input  logic                                        fresh_i,       // its messages are zeros
    input  logic                                        clear_i,
    output logic                                        busy_o,
    output logic                                        issue_o,       // a beat is read
    output logic                                        quiet_o,
    output logic [CIRCULANTS-1:0]                       read_o,
    output logic [CIRCULANTS-1:0][       BANK_BITS-1:0] read_banks_o,
    output logic [CIRCULANTS-1:0][      PLACE_BITS-1:0] read_places_o,
    input  logic [CIRCULANTS-1:0][LANES*TOTAL_BITS-1:0] totals_i,
    output logic [CIRCULANTS-1:0]                       write_o,
    output logic [CIRCULANTS-1:0][       BANK_BITS-1:0] write_banks_o,
    output logic [CIRCULANTS-1:0][      PLACE_BITS-1:0] write_places_o,
    output logic [CIRCULANTS-1:0][  LANES*SUM_BITS-1:0] sums_o
);
  // The suffix of a signal counts clocks from the read.
  logic valid_0, valid_2, valid_4, last_0, last_2, last_4, fresh_0, fresh_1, done_0;
  logic [INDEX_BITS-1:0] index_0, index_2, index_4;
  logic [CHECK_ADDRESS_BITS-1:0] check_address_0;
  logic [SIGN_ADDRESS_BITS-1:0] sign_address_0;
  logic [CIRCULANTS-1:0] more_0, more_2, present_2, present_4;
  logic [CIRCULANTS-1:0][BANK_BITS-1:0] banks_2;
  logic [CIRCULANTS-1:0][PLACE_BITS-1:0] places_2;
  logic [CIRCULANTS-1:0][SHIFT_BITS-1:0] shifts_0, shifts_2;

  fx_schedule u_schedule (
      .clk_i, .rst_i, .valid_i, .ready_o, .present_i, .banks_i, .pages_i, .check_page_i, .fresh_i,
      .done_o(done_0),
      .valid_o(valid_0),
      .last_o(last_0),
      .fresh_o(fresh_0),
      .index_o(index_0),
      .check_address_o(check_address_0),
      .sign_address_o(sign_address_0),
      .present_o(read_o),
      .more_o(more_0),
      .banks_o(read_banks_o),
      .places_o(read_places_o),
      .shifts_o(shifts_0)
  );

  fx_delay #(.WIDTH(2 + INDEX_BITS + CIRCULANTS)) u_beat_2 (
      .clk_i,
      .rst_i,
      .data_i({valid_0, last_0, index_0, read_o}),
      .data_o({valid_2, last_2, index_2, present_2})
  );
  fx_delay #(.WIDTH(2 + INDEX_BITS + CIRCULANTS)) u_beat_4 (
      .clk_i,
      .rst_i,
      .data_i({valid_2, last_2, index_2, present_2}),
      .data_o({valid_4, last_4, index_4, present_4})
  );
  fx_delay #(.WIDTH(CIRCULANTS * (1 + BANK_BITS + PLACE_BITS + SHIFT_BITS))) u_edges_2 (
      .clk_i,
      .rst_i (1'b0),
      .data_i({more_0, read_banks_o, read_places_o, shifts_0}),
      .data_o({more_2, banks_2, places_2, shifts_2})
  );

  // A row's beats are written back to back, from the clock on which its checks are known.
  logic row_done, emit, emit_last, emitting_q;
  logic [INDEX_BITS-1:0] emit_index;
  logic [CHECK_ADDRESS_BITS-1:0] emit_check_address;
  logic [SIGN_ADDRESS_BITS-1:0] emit_sign_address;

  assign emit = row_done || emitting_q;
  always_ff @(posedge clk_i) emitting_q <= emit && !emit_last && !rst_i;

  fx_queue #(
      .WIDTH(1 + INDEX_BITS + CHECK_ADDRESS_BITS + SIGN_ADDRESS_BITS), .DEPTH(ROW_QUEUE)
  ) u_beats (
      .clk_i,
      .rst_i,
      .push_i(valid_0),
      .data_i({last_0, index_0, check_address_0, sign_address_0}),
      .pop_i (emit),
      .data_o({emit_last, emit_index, emit_check_address, emit_sign_address})
  );

  // Messages: {index, min2, min1} for each check, and a sign for each edge.
  logic [LANES*CHECK_BITS-1:0] checks_1, checks_2, new_checks;
  logic [CIRCULANTS-1:0][LANES-1:0] negative_1, negative_2, new_negative;

  fx_ram #(.WIDTH(LANES * CHECK_BITS), .DEPTH(MAX_WINDOW * ROWS)) u_checks (
      .clk_i,
      .write_i(row_done),
      .write_address_i(emit_check_address),
      .data_i(new_checks),
      .read_i(valid_0),
      .read_address_i(check_address_0),
      .data_o(checks_1)
  );
  fx_ram #(.WIDTH(CIRCULANTS * LANES), .DEPTH(MAX_WINDOW * BEATS)) u_signs (
      .clk_i,
      .write_i(emit),
      .write_address_i(emit_sign_address),
      .data_i(new_negative),
      .read_i(valid_0),
      .read_address_i(sign_address_0),
      .data_o(negative_1)
  );

  always_ff @(posedge clk_i) begin
    fresh_1 <= fresh_0;
    checks_2 <= fresh_1 ? $bits(checks_1)'(0) : checks_1;
    negative_2 <= negative_1;
  end

  logic [CIRCULANTS-1:0][LANES*SUM_BITS-1:0] incoming_4;
  logic [CIRCULANTS-1:0][LANES-1:0] decisions_3;
  logic [CIRCULANTS-1:0] flipped;
  logic [LANES-1:0] parity;

  for (genvar i = 0; i < CIRCULANTS; i++) begin : g_edge
    fx_edge u_edge (
        .clk_i,
        .rst_i,
        .valid_i(valid_2),
        .present_i(present_2[i]),
        .more_i(more_2[i]),
        .place_i(places_2[i]),
        .bank_i(banks_2[i]),
        .shift_i(shifts_2[i]),
        .old_index_i(index_2 | INDEX_BITS'(i)),
        .total_i(totals_i[i]),
        .old_checks_i(checks_2),
        .old_negative_i(negative_2[i]),
        .decisions_o(decisions_3[i]),
        .incoming_o(incoming_4[i]),
        .emit_i(emit),
        .new_index_i(emit_index | INDEX_BITS'(i)),
        .new_checks_i(new_checks),
        .parity_i(parity),
        .new_negative_o(new_negative[i]),
        .write_o(write_o[i]),
        .place_o(write_places_o[i]),
        .bank_o(write_banks_o[i]),
        .sum_o(sums_o[i]),
        .flipped_o(flipped[i])
    );
  end

  fx_check_node u_check_node (
      .clk_i,
      .rst_i,
      .valid_i(valid_4),
      .last_i(last_4),
      .index_i(index_4),
      .present_i(present_4),
      .incoming_i(incoming_4),
      .done_o(row_done),
      .checks_o(new_checks),
      .parity_o(parity)
  );

  // The running parity is zero after each row until one fails, so no row needs to clear it.
  logic [LANES-1:0] syndrome_d, syndrome_q;

  always_comb begin
    syndrome_d = syndrome_q;
    for (int i = 0; i < CIRCULANTS; i++) syndrome_d = syndrome_d ^ decisions_3[i];
  end

  always_ff @(posedge clk_i) begin
    syndrome_q <= clear_i ? '0 : syndrome_d;
    quiet_o <= clear_i || quiet_o && !(last_4 && |syndrome_q) && !(|flipped);
  end

  // The pipeline is empty DRAIN_CLOCKS after the last clock of the last command.
  logic [2:0] commands_q;
  logic [$clog2(DRAIN_CLOCKS+1)-1:0] drain_q;

  assign issue_o = valid_0;
  assign busy_o = commands_q != '0 || drain_q != '0;

  always_ff @(posedge clk_i) begin
    commands_q <= commands_q + 3'(valid_i && ready_o) - 3'(done_0);
    if (done_0) drain_q <= $bits(drain_q)'(DRAIN_CLOCKS);
    else if (drain_q != '0) drain_q <= drain_q - 1'b1;
    if (rst_i) {commands_q, drain_q} <= '0;
  end

`ifndef SYNTHESIS
  logic row_due, wrote;
  logic [CIRCULANTS*CIRCULANTS-1:0] clashes;

  fx_delay #(.CLOCKS(CHECK_CLOCKS + TREE_CLOCKS)) u_due (
      .clk_i, .rst_i, .data_i(valid_0 && last_0), .data_o(row_due)
  );
  fx_delay #(.CLOCKS(1)) u_wrote (.clk_i, .rst_i, .data_i(|write_o), .data_o(wrote));

  // Writes go where the same beat read, so they cannot clash if the reads do not.
  for (genvar i = 0; i < CIRCULANTS; i++) begin : g_port
    for (genvar j = 0; j < CIRCULANTS; j++) begin : g_other
      assign clashes[i*CIRCULANTS+j] = j < i && read_o[i] && read_o[j]
          && read_banks_o[i] == read_banks_o[j]
          && read_places_o[i] >> ADDRESS_BITS == read_places_o[j] >> ADDRESS_BITS;
    end
  end

  fx_assert clears_only_when_idle (.clk_i, .rst_i, .holds_i(!(clear_i && busy_o)));
  fx_assert checks_come_on_time (.clk_i, .rst_i, .holds_i(row_done == row_due));
  fx_assert row_is_written_before_the_next_is_known (
      .clk_i, .rst_i, .holds_i(!(row_done && emitting_q))
  );
  fx_assert busy_until_quiet_is_known (.clk_i, .rst_i, .holds_i(busy_o || write_o == '0 && !wrote));
  fx_assert ports_read_different_rams (.clk_i, .rst_i, .holds_i(!valid_0 || clashes == '0));
`endif
endmodule
