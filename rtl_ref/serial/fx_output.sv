// Puts one position on the output stream, a column a beat.
//
// start_i, while ready_o, begins to read its totals; total_i answers a read 2 clocks later. done_o
// pulses once all are read, and the window may then go on. The position's last beat waits for
// fx_syndrome, and ready_o returns when that beat has left.
module fx_output
  import fx_pkg::*;
(
    input  logic                        clk_i,
    input  logic                        rst_i,
    input  logic                        start_i,
    output logic                        ready_o,
    input  logic [       PAGE_BITS-1:0] page_i,        // steady until done_o
    input  logic                        last_i,        // with start_i: it ends its frame
    output logic                        done_o,
    output logic                        read_o,
    output logic [      PLACE_BITS-1:0] place_o,
    input  logic [LANES*TOTAL_BITS-1:0] total_i,
    output logic [   OUT_DATA_BITS-1:0] m_axis_tdata,
    output logic [                 1:0] m_axis_tuser,
    output logic                        m_axis_tlast,
    output logic                        m_axis_tvalid,
    input  logic                        m_axis_tready
);
  localparam int DEPTH = 8;  // covers the clocks from a read's start to its beat

  logic reading_q, last_q, judged_q, issue, sent, judged, held, ends;
  logic [COLUMN_BITS-1:0] column_q;
  logic [$clog2(DEPTH):0] under_way_q;

  // A read starts only if the buffer will have room for it, so the totals never have to wait.
  assign issue = reading_q && !under_way_q[$clog2(DEPTH)];
  assign sent  = m_axis_tvalid && m_axis_tready;

  always_ff @(posedge clk_i) begin
    under_way_q <= under_way_q + $bits(under_way_q)'(issue) - $bits(under_way_q)'(sent);
    if (issue) {reading_q, column_q} <= {column_q != COLUMN_BITS'(COLUMNS - 1), column_q + 1'b1};
    if (start_i) {ready_o, reading_q, last_q, column_q} <= {2'b01, last_i, COLUMN_BITS'(0)};
    if (judged) judged_q <= 1'b1;
    if (sent && ends) {ready_o, judged_q} <= 2'b10;
    if (rst_i) begin
      ready_o <= 1'b1;
      {reading_q, judged_q, under_way_q} <= '0;
    end
  end

  // The suffix of a signal counts clocks from `issue`.
  logic valid_5, waiting, room, unused_room;
  logic [PLACE_BITS-1:0] place_2;
  logic [COLUMN_BITS-1:0] column_5;
  logic [LANES-1:0] decisions_5, decisions;
  logic [LANES*TOTAL_BITS-1:0] totals;

  fx_rom #(.WIDTH(PLACE_BITS), .DEPTH(COLUMNS), .CONTENT(PLACES)) u_table (
      .clk_i, .address_i(column_q), .data_o(place_2)
  );
  always_ff @(posedge clk_i) place_o <= place_2 + PLACE_BITS'(page_i);

  fx_delay #(.CLOCKS(3)) u_read (.clk_i, .rst_i, .data_i(issue), .data_o(read_o));
  fx_delay #(.WIDTH(2 + COLUMN_BITS), .CLOCKS(COLUMN_CLOCKS)) u_column (
      .clk_i,
      .rst_i,
      .data_i({issue, issue && column_q == COLUMN_BITS'(COLUMNS - 1), column_q}),
      .data_o({valid_5, done_o, column_5})
  );

  fx_fifo #(.WIDTH(1 + LANES * TOTAL_BITS), .DEPTH(DEPTH)) u_buffer (
      .clk_i,
      .rst_i,
      .valid_i(valid_5),
      .ready_o(room),
      .data_i ({done_o, total_i}),
      .valid_o(waiting),
      .ready_i(sent),
      .data_o ({ends, totals})
  );

  fx_syndrome u_syndrome (
      .clk_i,
      .rst_i,
      .write_i(valid_5),
      .column_i(column_5),
      .decisions_i(decisions_5),
      .start_i(done_o),
      .last_i(last_q),
      .done_o(judged),
      .held_o(held)
  );

  for (genvar z = 0; z < LANES; z++) begin : g_lane
    assign decisions_5[z] = total_i[(z+1)*TOTAL_BITS-1];
    assign decisions[z]   = totals[(z+1)*TOTAL_BITS-1];
  end

  assign unused_room   = room;
  assign m_axis_tvalid = waiting && (!ends || judged_q);
  assign m_axis_tdata  = OUT_DATA_BITS'({totals, decisions});
  assign m_axis_tuser  = {ends && held, ends};
  assign m_axis_tlast  = ends && last_q;

`ifndef SYNTHESIS
  logic [OUT_DATA_BITS+2:0] beat, last_beat;
  logic [PAGE_BITS-1:0] last_page;
  logic stalled, beat_due;

  assign beat = {m_axis_tlast, m_axis_tuser, m_axis_tdata};
  always_ff @(posedge clk_i) begin
    {stalled, last_beat, last_page} <= {m_axis_tvalid && !m_axis_tready && !rst_i, beat, page_i};
  end
  fx_delay #(.CLOCKS(BEAT_CLOCKS)) u_due (.clk_i, .rst_i, .data_i(start_i), .data_o(beat_due));

  fx_assert starts_only_when_ready (.clk_i, .rst_i, .holds_i(!start_i || ready_o));
  fx_assert page_is_steady (.clk_i, .rst_i, .holds_i(!reading_q || page_i == last_page));
  fx_assert buffer_has_room (.clk_i, .rst_i, .holds_i(!valid_5 || room));
  fx_assert first_beat_is_on_time (.clk_i, .rst_i, .holds_i(!beat_due || waiting));
  fx_assert stalled_beat_stays (
      .clk_i, .rst_i, .holds_i(!stalled || m_axis_tvalid && beat === last_beat)
  );
`endif
endmodule
