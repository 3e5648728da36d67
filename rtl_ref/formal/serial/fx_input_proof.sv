// The input stream, under any gaps, early tlast and resets. Each beat is written once, at the next
// address. A position is staged when it is whole, and no beat is taken until the window has it.
module fx_input_proof
  import fx_pkg::*;
(
    input logic clk_i, reset, take, s_axis_tlast, s_axis_tvalid,
    input logic [IN_DATA_BITS-1:0] s_axis_tdata,
    input logic [USER_BITS-1:0] s_axis_tuser
);
  localparam int WORDS = STEPS / IN_SYMBOLS;
  localparam int DUE = 1 + DEMAP_CLOCKS;

  logic started_q = 1'b0;
  logic rst_i, take_i, s_axis_tready, write_o, staged_o, last_o, detect_always_o, early_stop_o;
  logic [SHIFT_BITS-1:0] lane_o;
  logic [WORD_BITS-1:0] word_o;
  logic [COUNT_BITS-1:0] window_o;
  logic [FIELD_BITS-1:0] iterations_o;
  logic [2*(METRIC_BITS-1)-1:0] penalties_o;
  assign rst_i  = reset || !started_q;
  assign take_i = take && staged_o;  // fx_window_proof shows that the window keeps to this
  fx_input dut (.symbols_o(), .*);

  // One beat for each word of the position; after an early tlast they are made up, one a clock.
  logic accepted, beat, ends, whole_q, ended_q, first_q;
  logic [SHIFT_BITS-1:0] lane_q;
  logic [WORD_BITS-1:0] word_q;
  logic [DUE:1][SHIFT_BITS+WORD_BITS:0] due_q;
  logic [DUE:1] whole_for_q;
  logic [COUNT_BITS+FIELD_BITS+2+$bits(penalties_o)-1:0] settings, settings_q;
  logic settled_q, was_reset_q;

  assign accepted = s_axis_tvalid && s_axis_tready;
  assign beat = accepted || ended_q && !whole_q;
  assign ends = lane_q == LANES - 1 && word_q == WORDS - 1;
  assign settings = {window_o, iterations_o, detect_always_o, early_stop_o, penalties_o};

  always_ff @(posedge clk_i) begin
    {started_q, was_reset_q} <= {1'b1, rst_i};
    due_q <= {due_q, beat, lane_q, word_q};
    whole_for_q <= {whole_for_q, whole_q};
    {settled_q, settings_q} <= {!first_q, settings};
    if (beat) begin
      word_q <= word_q == WORDS - 1 ? 0 : word_q + 1;
      if (word_q == WORDS - 1) lane_q <= ends ? 0 : lane_q + 1;
      {first_q, whole_q, ended_q} <= {1'b0, ends, ended_q || s_axis_tlast};
    end
    if (take_i) {whole_q, ended_q, whole_for_q} <= '0;
    if (take_i && last_o) first_q <= 1'b1;
    if (rst_i) begin
      {whole_q, ended_q, whole_for_q, lane_q, word_q, due_q, settled_q} <= '0;
      first_q <= 1'b1;
    end
  end

  always_comb begin
    if (started_q) begin
      not_ready_in_reset : assert (!(was_reset_q && s_axis_tready));
      ready_until_whole_or_ended : assert (was_reset_q || s_axis_tready == !(whole_q || ended_q));
      written_once : assert (write_o == due_q[DUE][SHIFT_BITS+WORD_BITS]);
      written_in_order : assert (!write_o || {1'b1, lane_o, word_o} == due_q[DUE]);
      staged_when_written : assert (staged_o == whole_for_q[DUE]);
      last_as_sent : assert (!staged_o || last_o == (ended_q || !COUPLED));
      settings_from_first_beat : assert (!settled_q || settings == settings_q);
      window_in_range : assert (first_q || window_o >= 1 && window_o <= MAX_WINDOW);
      some_iterations : assert (first_q || iterations_o != 0);
      position_taken : cover (take_i && !ended_q && s_axis_tvalid);
      padded_to_the_end : cover (beat && !accepted && ends);
    end
  end
endmodule
