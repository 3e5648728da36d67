// Reads out each slot in turn once it is done, which also clears it, and puts its totals on the
// output stream, a copy of each group a beat. A position's last beat waits for fx_syndrome.
module fx_output
  import fx_pkg::*;
(
    input  logic                                        clk_i,
    input  logic                                        rst_i,
    input  logic [                           SLOTS-1:0] done_i,      // these three are fx_stay's
    input  logic [                           SLOTS-1:0] filled_i,
    input  logic [                           SLOTS-1:0] last_i,
    output logic [                           SLOTS-1:0] swept_o,
    output logic [                           SLOTS-1:0] read_o,      // these four are fx_slot's
    output logic [                       COPY_BITS-1:0] copy_o,
    input  logic [SLOTS*GROUPS*LANES*DETECTOR_BITS-1:0] detected_i,
    input  logic [   SLOTS*GROUPS*LANES*TOTAL_BITS-1:0] priors_i,
    output logic [                   OUT_DATA_BITS-1:0] m_axis_tdata,
    output logic [                                 1:0] m_axis_tuser,
    output logic                                        m_axis_tlast,
    output logic                                        m_axis_tvalid,
    input  logic                                        m_axis_tready
);
  localparam int WORDS = GROUPS * LANES;
  localparam int DETECTED = WORDS * DETECTOR_BITS;
  localparam int TOTALS = WORDS * TOTAL_BITS;
  localparam int DEPTH_BITS = $clog2(LIFT + 16);  // covers the clocks from a read to its beat

  logic reading_q, read, swept, issue, sent;
  logic [SLOT_BITS-1:0] tail_q;
  logic [DEPTH_BITS:0] under_way_q;

  // A read starts only if the buffer will have room for it, so the slot never has to wait.
  assign read = reading_q && !under_way_q[DEPTH_BITS];
  assign swept = read && copy_o == COPY_BITS'(LIFT - 1);
  assign issue = read && filled_i[tail_q];
  assign sent = m_axis_tvalid && m_axis_tready;
  assign read_o = SLOTS'(read) << tail_q;
  assign swept_o = SLOTS'(swept) << tail_q;

  always_ff @(posedge clk_i) begin
    under_way_q <= under_way_q + (DEPTH_BITS + 1)'(issue) - (DEPTH_BITS + 1)'(sent);
    reading_q <= done_i[tail_q] && !swept;
    if (read) copy_o <= swept ? '0 : copy_o + 1'b1;
    if (swept) tail_q <= tail_q == SLOT_BITS'(SLOTS - 1) ? '0 : tail_q + 1'b1;
    if (rst_i) {reading_q, tail_q, copy_o, under_way_q} <= '0;
  end

  // The suffix of a signal counts clocks from `read`.
  logic valid_7, ends_7, last_7;
  logic [SLOT_BITS-1:0] tail_4, tail_5;
  logic [COPY_BITS-1:0] copy_7;
  logic [DETECTED-1:0] slot_detected[0:SLOTS-1], detected_5, detected_6;
  logic [TOTALS-1:0] slot_priors[0:SLOTS-1], priors_6, totals_7, totals;

  for (genvar s = 0; s < SLOTS; s++) begin : g_slot
    assign slot_detected[s] = detected_i[s*DETECTED+:DETECTED];
    assign slot_priors[s] = priors_i[s*TOTALS+:TOTALS];
  end

  fx_delay #(.WIDTH(SLOT_BITS), .CLOCKS(4)) u_tail (
      .clk_i, .rst_i, .data_i(tail_q), .data_o(tail_4)
  );
  fx_delay #(.WIDTH(3 + COPY_BITS), .CLOCKS(7)) u_beat (
      .clk_i,
      .rst_i,
      .data_i({issue, issue && swept, swept && last_i[tail_q], copy_o}),
      .data_o({valid_7, ends_7, last_7, copy_7})
  );

  function automatic logic [TOTALS-1:0] added(input logic [TOTALS-1:0] priors,
                                              input logic [DETECTED-1:0] detected);
    /* verilator unroll_disable */
    for (int i = 0; i < WORDS; i++) begin
      added[i*TOTAL_BITS+:TOTAL_BITS] = priors[i*TOTAL_BITS+:TOTAL_BITS]
          + TOTAL_BITS'($signed(detected[i*DETECTOR_BITS+:DETECTOR_BITS]));
    end
  endfunction

  function automatic logic [WORDS-1:0] signs(input logic [TOTALS-1:0] words);
    /* verilator unroll_disable */
    for (int i = 0; i < WORDS; i++) signs[i] = words[(i+1)*TOTAL_BITS-1];
  endfunction

  always_ff @(posedge clk_i) begin
    {tail_5, detected_5} <= {tail_4, slot_detected[tail_4]};
    {detected_6, priors_6} <= {detected_5, slot_priors[tail_5]};
    totals_7 <= added(priors_6, detected_6);
  end

  logic waiting, ends, last, tested, judged, verdict, held, room, room_for_verdict;
  logic [WORDS-1:0] decisions;

  fx_fifo #(.WIDTH(2 + TOTALS), .DEPTH(2 ** DEPTH_BITS)) u_buffer (
      .clk_i, .rst_i,
      .valid_i(valid_7), .ready_o(room), .data_i({ends_7, last_7, totals_7}),
      .valid_o(waiting), .ready_i(sent), .data_o({ends, last, totals})
  );
  fx_syndrome u_syndrome (
      .clk_i, .rst_i,
      .write_i(valid_7), .copy_i(copy_7), .decisions_i(signs(totals_7)),
      .ends_i(ends_7), .last_i(last_7), .done_o(tested), .held_o(verdict)
  );
  fx_fifo #(.WIDTH(1), .DEPTH(2 ** DEPTH_BITS)) u_verdicts (
      .clk_i, .rst_i,
      .valid_i(tested), .ready_o(room_for_verdict), .data_i(verdict),
      .valid_o(judged), .ready_i(sent && ends), .data_o(held)
  );

  localparam int COLUMN = LANES * (1 + TOTAL_BITS);
  logic [GROUPS*COLUMN-1:0] columns;

  assign decisions = signs(totals);
  for (genvar g = 0; g < GROUPS; g++) begin : g_group
    assign columns[g*COLUMN+:COLUMN] = {
      totals[g*LANES*TOTAL_BITS+:LANES*TOTAL_BITS], decisions[g*LANES+:LANES]
    };
  end

  assign m_axis_tvalid = waiting && (!ends || judged);
  assign m_axis_tdata  = OUT_DATA_BITS'(columns);
  assign m_axis_tuser  = {ends && held, ends};
  assign m_axis_tlast  = last;

`ifndef SYNTHESIS
  fx_assert buffers_have_room (
      .clk_i, .rst_i, .holds_i((room || !valid_7) && (room_for_verdict || !tested))
  );
`endif
endmodule
