// The window's side of each handshake, whatever the other blocks and the settings do.
module fx_window_proof
  import fx_pkg::*;
(
    input logic clk_i, reset, staged_i, last_i, detect_always_i, early_stop_i,
    input logic decode_ready_i, decoding_i, quiet_i, emit_ready_i, emitted_i,
    input logic [COUNT_BITS-1:0] window_i,
    input logic [FIELD_BITS-1:0] iterations_i,
    input logic [BANKS-1:0] detecting_i
);
  logic started_q = 1'b0;
  logic rst_i, take_o, decode_o, emit_o, emit_last_o, check_fresh_o;
  logic [BANKS-1:0] detect_o;
  logic [MEMORY:0] present_o;
  logic [MEMORY:0][BANK_BITS-1:0] banks_o;
  logic [MEMORY:0][PAGE_BITS-1:0] pages_o;
  logic [CHECK_PAGE_BITS-1:0] check_page_o;
  assign rst_i = reset || !started_q;

  fx_window dut (
      .penalties_i('0), .alphas_i('0), .betas_i('0),  // these only pass through
      .input_bank_o(), .input_page_o(), .page_o(), .sample_page_o(), .fresh_o(), .penalties_o(),
      .alpha_o(), .beta_o(), .clear_o(), .emit_bank_o(), .emit_page_o(), .*
  );

  logic [(MEMORY+1)*(1+BANK_BITS+PAGE_BITS)+CHECK_PAGE_BITS:0] job, job_q;
  logic [COUNT_BITS:0] inside_q;  // positions taken and not yet put out
  logic stalled_q, ended_q;

  assign job = {present_o, banks_o, pages_o, check_page_o, check_fresh_o};

  always_ff @(posedge clk_i) begin
    started_q <= 1'b1;
    {stalled_q, job_q} <= {decode_o && !decode_ready_i, job};
    inside_q <= inside_q + take_o - emit_o;
    if (take_o) ended_q <= last_i;
    if (rst_i) {stalled_q, inside_q} <= '0;
    if (rst_i) ended_q <= 1'b1;
  end

  always_comb begin
    // fx_input_proof shows that the settings are in range.
    assume (!staged_i || window_i >= 1 && window_i <= MAX_WINDOW && iterations_i != 0);
    if (started_q) begin
      takes_only_what_is_staged : assert (!take_o || staged_i);
      starts_only_idle_detectors : assert ((detect_o & detecting_i) == '0);
      job_held_while_stalled : assert (!stalled_q || decode_o && job == job_q);
      emits_only_when_ready : assert (!emit_o || emit_ready_i);
      none_made_up : assert (!emit_o || inside_q != 0);
      never_overfilled : assert (inside_q <= MAX_WINDOW + MEMORY);
      frames_do_not_mix : assert (!(take_o && ended_q) || inside_q == 0);
      frame_ends_on_time : assert (!emit_o || emit_last_o == (ended_q && inside_q == 1));
      frame_leaves : cover (emit_o && emit_last_o);
      job_taken_after_a_stall : cover (stalled_q && decode_ready_i);
    end
  end

  // Lemmas: they tie the inside of fx_window to the count above, so that the induction closes.
  localparam int SLIDE = 0, DECODE = 5, DECODING = 6, EMITTING = 8;  // as in its state_e

  logic sliding, emitting, decoding;
  assign sliding  = dut.state_q == SLIDE;
  assign emitting = dut.state_q == EMITTING;
  assign decoding = dut.state_q == DECODE || dut.state_q == DECODING;

  always_comb begin
    if (started_q) begin
      lemma_state : assert (dut.state_q <= EMITTING && (decoding || !decode_o));
      lemma_count : assert (dut.count_q == inside_q + emitting && dut.ended_q == ended_q);
    end
    if (started_q && !(sliding && dut.new_frame)) begin
      lemma_window : assert (dut.window_q >= 1 && dut.window_q <= MAX_WINDOW);
      lemma_checks : assert (dut.first_check_q <= MEMORY && (dut.first_check_q == 0
          ? dut.newest_check_q < dut.window_q
          : dut.newest_check_q + 1 == dut.first_check_q + dut.window_q));
      lemma_filled : assert (dut.count_q + sliding <= dut.newest_check_q + 1);
      lemma_not_empty : assert (sliding || dut.count_q != 0);
    end
  end
endmodule
