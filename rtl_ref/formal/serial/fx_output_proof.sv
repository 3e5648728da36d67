// The output stream with its buffer and fx_syndrome, under any stalls and resets. A beat stays
// unchanged until it is taken. A position gives COLUMNS beats with the right flags, in a set time.
module fx_output_proof
  import fx_pkg::*;
(
    input logic clk_i, reset, start, last_i, m_axis_tready,
    input logic [PAGE_BITS-1:0] page_i,
    input logic [LANES*TOTAL_BITS-1:0] total_i
);
  localparam int DEPTH = 8, READ_CLOCKS = 5, ROUND_CLOCKS = EDGES + 7;

  logic started_q = 1'b0;
  logic rst_i, start_i, ready_o, done_o, m_axis_tlast, m_axis_tvalid;
  logic [OUT_DATA_BITS-1:0] m_axis_tdata;
  logic [1:0] m_axis_tuser;
  assign rst_i   = reset || !started_q;
  assign start_i = start && ready_o;  // fx_window_proof shows that the window keeps to this
  fx_output dut (.read_o(), .place_o(), .*);

  logic sent, stalled_q, last_q, judging_q;
  logic [OUT_DATA_BITS+2:0] beat, beat_q;
  logic [$clog2(COLUMNS+DEPTH+2)-1:0] owed_q;  // beats of the position that are still to be sent
  logic [3:0] idle_q;
  logic [$clog2(ROUND_CLOCKS)-1:0] tick_q;
  logic [DELAY_BITS-1:0] round_q;

  assign sent = m_axis_tvalid && m_axis_tready;
  assign beat = {m_axis_tlast, m_axis_tuser, m_axis_tdata};

  always_ff @(posedge clk_i) begin
    started_q <= 1'b1;
    {stalled_q, beat_q} <= {m_axis_tvalid && !m_axis_tready, beat};
    owed_q <= start_i ? COLUMNS : owed_q - sent;
    if (start_i) last_q <= last_i;

    // The last beat may wait for a fixed time: a round for each check position that it answers for.
    idle_q <= m_axis_tvalid || ready_o || judging_q && owed_q == 1 ? 0 : idle_q + 1;
    tick_q <= tick_q + 1;
    if (tick_q == ROUND_CLOCKS - 1) begin
      {tick_q, round_q} <= {$bits(tick_q)'(0), round_q + 1'b1};
      if (!last_q || round_q == MEMORY) judging_q <= 1'b0;
    end
    if (!judging_q) {judging_q, tick_q, round_q} <= {done_o, $bits({tick_q, round_q})'(0)};
    if (rst_i) {stalled_q, owed_q, idle_q, judging_q} <= '0;
  end

  always_comb begin
    if (started_q) begin
      held_while_stalled : assert (!stalled_q || m_axis_tvalid && beat == beat_q);
      none_made_up : assert (!m_axis_tvalid || owed_q != 0);
      ready_when_all_are_sent : assert (ready_o == (owed_q == 0));
      position_ends_on_time : assert (!m_axis_tvalid || m_axis_tuser[0] == (owed_q == 1));
      frame_ends_on_time : assert (!m_axis_tvalid || m_axis_tlast == (owed_q == 1 && last_q));
      held_flag_on_last_beat : assert (!m_axis_tvalid || m_axis_tuser != 2'b10);
      buffer_never_overflows : assert (dut.u_buffer.ready_o || !dut.u_buffer.valid_i);
      never_hangs : assert (idle_q <= READ_CLOCKS + 3);
      frame_ends_after_a_stall : cover (sent && stalled_q && m_axis_tlast);
    end
  end

  // Lemmas: they tie the inside of fx_output to the counts above, so that the induction closes.
  logic [READ_CLOCKS:1] issued_q;
  logic [$clog2(DEPTH):0] stored, in_flight;
  logic [$clog2(DEPTH)-1:0] place;
  logic all_written, ends_marked;

  always_ff @(posedge clk_i) issued_q <= rst_i ? '0 : {issued_q, dut.issue};

  always_comb begin
    stored = {!dut.u_buffer.ready_o, $bits(place)'(dut.u_buffer.write_q - dut.u_buffer.read_q)};
    in_flight = $countones(issued_q);
    all_written = owed_q != 0 && !dut.reading_q && issued_q == '0;
    ends_marked = !dut.waiting || dut.ends == (owed_q == 1);
    for (int n = 0; n < DEPTH; n++) begin
      place = dut.u_buffer.read_q + n;
      if (n < stored) begin
        ends_marked &= dut.u_buffer.u_ram.words[place][LANES*TOTAL_BITS]
            == (owed_q - dut.waiting == n + 1);
      end
    end
    if (started_q) begin
      lemma_room : assert (dut.under_way_q <= DEPTH && stored <= DEPTH);
      lemma_flag : assert (dut.u_buffer.stored_q == (stored != 0));
      lemma_under_way : assert (dut.under_way_q == in_flight + stored + dut.waiting);
      lemma_column : assert (!dut.reading_q || dut.column_q < COLUMNS);
      lemma_owed : assert (owed_q
          == dut.under_way_q + (dut.reading_q ? COLUMNS - dut.column_q : 0));
      lemma_ends : assert (ends_marked);
      lemma_last : assert (owed_q == 0 || dut.last_q == last_q);
      lemma_verdict : assert (judging_q + dut.judged + dut.judged_q == 2'(all_written));
      lemma_running : assert (dut.u_syndrome.running_q == (judging_q && tick_q < EDGES));
      lemma_edge : assert (!dut.u_syndrome.running_q || dut.u_syndrome.edge_q == tick_q);
      lemma_round : assert (!judging_q || dut.u_syndrome.rounds_q == round_q
          && dut.u_syndrome.last_q == last_q && tick_q < ROUND_CLOCKS && round_q <= MEMORY);
    end
  end
endmodule
