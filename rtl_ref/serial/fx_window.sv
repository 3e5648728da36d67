// The window controller. At each stop it takes a position if the chain has one, runs the detector
// and the decoder over what is present, and puts out the oldest position once the window is full.
//
// Nothing moves in memory. Position t lies in bank t mod BANKS, and its pages count on in rings.
// Positions are numbered from the oldest that is present; a check position has its newest's number.
module fx_window
  import fx_pkg::*;
(
    input  logic                                  clk_i,
    input  logic                                  rst_i,
    // fx_input. The settings count with the take that starts a frame.
    input  logic                                  staged_i,        // a whole position is waiting
    output logic                                  take_o,          // it enters the window
    input  logic                                  last_i,          // it ends its frame
    input  logic [COUNT_BITS-1:0]                 window_i,        // 1 to MAX_WINDOW
    input  logic [FIELD_BITS-1:0]                 iterations_i,    // at least 1
    input  logic                                  detect_always_i, // before every iteration
    input  logic                                  early_stop_i,    // a quiet iteration ends a stop
    input  logic [2*(METRIC_BITS-1)-1:0]          penalties_i,     // {slip of 2, slip of +-1}
    output logic [BANK_BITS-1:0]                  input_bank_o,    // where the next position goes
    output logic [SAMPLE_PAGE_BITS-1:0]           input_page_o,
    // fx_exchange, one for each bank. Pages, fresh_o and metrics count with detect_o.
    output logic [BANKS-1:0]                      detect_o,        // starts an idle one
    input  logic [BANKS-1:0]                      detecting_i,     // from the next clock to its end
    output logic [PAGE_BITS-1:0]                  page_o,          // of the position's totals
    output logic [SAMPLE_PAGE_BITS-1:0]           sample_page_o,   // and of its samples
    output logic                                  fresh_o,         // the position's first run
    output logic [2*(METRIC_BITS-1)-1:0]          penalties_o,     // steady for the frame
    output logic [PATH_BITS-1:0]                  alpha_o,         // from the position before
    output logic [PATH_BITS-1:0]                  beta_o,          // from the one after
    input  logic [BANKS-1:0][PAGES*PATH_BITS-1:0] alphas_i,        // what each last reached
    input  logic [BANKS-1:0][PAGES*PATH_BITS-1:0] betas_i,
    // fx_decoder. A command is one check position, and is held until it is taken.
    output logic                                  decode_o,        // a command is offered
    input  logic                                  decode_ready_i,
    output logic [MEMORY:0]                       present_o,       // by delay: it is in the chain,
    output logic [MEMORY:0][BANK_BITS-1:0]        banks_o,         // and where it lies
    output logic [MEMORY:0][PAGE_BITS-1:0]        pages_o,
    output logic [CHECK_PAGE_BITS-1:0]            check_page_o,    // of its messages
    output logic                                  check_fresh_o,   // they count as zeros
    output logic                                  clear_o,         // an iteration is about to start
    input  logic                                  decoding_i,      // a command is not yet finished
    input  logic                                  quiet_i,         // counts once decoding_i is low
    // fx_output
    output logic                                  emit_o,          // starts on the oldest position
    input  logic                                  emit_ready_i,
    output logic [BANK_BITS-1:0]                  emit_bank_o,     // steady until emitted_i
    output logic [PAGE_BITS-1:0]                  emit_page_o,
    output logic                                  emit_last_o,     // it ends its frame
    input  logic                                  emitted_i        // its totals have been read
);
  localparam int SLOT_BITS = SAMPLE_PAGE_BITS + PAGE_BITS + BANK_BITS;

  // A slot is {sample page, page, bank}. The samples' ring has one page more than the totals'.
  function automatic logic [SLOT_BITS-1:0] after(input logic [SLOT_BITS-1:0] slot);
    logic [SAMPLE_PAGE_BITS-1:0] sample_page;
    logic [PAGE_BITS-1:0] page;
    logic [BANK_BITS-1:0] bank;
    {sample_page, page, bank} = slot;
    if (bank == BANK_BITS'(BANKS - 1)) begin
      sample_page = sample_page == SAMPLE_PAGE_BITS'(PAGES) ? '0 : sample_page + 1'b1;
      page = page == PAGE_BITS'(PAGES - 1) ? '0 : page + 1'b1;
      bank = '0;
    end else begin
      bank = bank + 1'b1;
    end
    after = {sample_page, page, bank};
  endfunction

  function automatic logic [CHECK_PAGE_BITS-1:0] next_page(input logic [CHECK_PAGE_BITS-1:0] page);
    next_page = page == CHECK_PAGE_BITS'(MAX_WINDOW - 1) ? '0 : page + 1'b1;
  endfunction

  typedef enum logic [3:0] {
    SLIDE,      // take a position, unless the chain has ended
    ITERATE,    // begin an iteration
    FETCH,      // a position's edge metrics
    DETECT,     // start its detector
    DETECTING,  // wait for all detectors
    DECODE,     // a command for each check position
    DECODING,   // wait for the decoder
    STOP,       // grow the window or, if it is full, start the output
    EMITTING    // wait until the oldest position has been read
  } state_e;

  state_e state_q;

  logic [SLOT_BITS-1:0] oldest_q, incoming_q, slot_q, next_q;
  logic [CHECK_PAGE_BITS-1:0] oldest_check_q, check_q;
  logic [COUNT_BITS-1:0] count_q;  // positions present
  logic [COUNT_BITS-1:0] first_check_q, newest_check_q;  // the window's check positions
  logic [COUNT_BITS-1:0] number_q, window_q;
  logic [FIELD_BITS-1:0] iterations_q, left_q;
  logic detect_always_q, early_stop_q, ended_q, arrived_q, first_iteration_q, last_iteration_q;
  logic [PATH_BITS-1:0] departed_q, reached_q;

  logic [BANK_BITS-1:0] bank, next_bank;
  logic [PAGE_BITS-1:0] next_slot_page;
  logic [PAGES-1:0][PATH_BITS-1:0] alphas, betas;
  logic new_frame, checks_full, full, newest, last_check, new_position;

  assign {sample_page_o, page_o, bank} = slot_q;
  assign {next_slot_page, next_bank} = next_q[PAGE_BITS+BANK_BITS-1:0];
  assign {emit_page_o, emit_bank_o} = oldest_q[PAGE_BITS+BANK_BITS-1:0];
  assign input_bank_o = incoming_q[BANK_BITS-1:0];
  assign input_page_o = incoming_q[SLOT_BITS-1-:SAMPLE_PAGE_BITS];
  assign alphas = alphas_i[bank];
  assign betas = betas_i[next_bank];

  assign new_frame = ended_q && count_q == '0;
  assign checks_full = newest_check_q + 1'b1 >= window_q;
  assign full = checks_full && first_check_q == COUNT_BITS'(MEMORY);
  assign newest = number_q + 1'b1 == count_q;
  assign last_check = number_q == newest_check_q
      || number_q + 1'b1 == count_q + COUNT_BITS'(MEMORY);
  assign new_position = arrived_q && first_iteration_q;

  // What happens on this clock.
  logic starts, detects, advances, iterated, grows, leaves;

  assign starts = state_q == SLIDE && new_frame;
  assign detects = state_q == DETECT && !detecting_i[bank];
  assign advances = state_q == DECODE && (!decode_o || decode_ready_i);
  assign iterated = state_q == DECODING && !decode_o && !decoding_i;
  assign grows = state_q == STOP && !full;
  assign leaves = state_q == EMITTING && emitted_i;

  assign take_o = state_q == SLIDE && staged_i && (new_frame || !ended_q);
  assign detect_o = state_q == DETECT ? BANKS'(1) << bank & ~detecting_i : '0;
  assign clear_o = state_q == DETECTING;
  assign emit_o = state_q == STOP && full && emit_ready_i;
  assign emit_last_o = ended_q && count_q == COUNT_BITS'(1);

  // The sequence of a stop.
  always_ff @(posedge clk_i) begin
    case (state_q)
      SLIDE: if (take_o || ended_q && !new_frame) state_q <= ITERATE;
      ITERATE:
      if (first_iteration_q || detect_always_q) state_q <= FETCH;
      else state_q <= DETECTING;
      FETCH: state_q <= DETECT;
      DETECT:
      if (detects && newest) state_q <= DETECTING;
      else if (detects) state_q <= FETCH;
      DETECTING: if (detecting_i == '0) state_q <= DECODE;
      DECODE: if (advances && last_check) state_q <= DECODING;
      DECODING:
      if (iterated && (last_iteration_q || early_stop_q && quiet_i)) state_q <= STOP;
      else if (iterated) state_q <= ITERATE;
      STOP:
      if (grows) state_q <= SLIDE;
      else if (emit_ready_i) state_q <= EMITTING;
      default: if (emitted_i) state_q <= SLIDE;
    endcase
    if (rst_i) state_q <= SLIDE;
  end

  // The frame's settings.
  always_ff @(posedge clk_i) begin
    if (starts) begin
      {window_q, iterations_q, penalties_o} <= {window_i, iterations_i, penalties_i};
      {detect_always_q, early_stop_q} <= {detect_always_i, early_stop_i};
    end
  end

  // The stop's iterations.
  always_ff @(posedge clk_i) begin
    last_iteration_q <= left_q == FIELD_BITS'(1);
    if (state_q == SLIDE) begin
      {arrived_q, first_iteration_q} <= {take_o, 1'b1};
      left_q <= new_frame ? iterations_i : iterations_q;
    end
    if (iterated) {left_q, first_iteration_q} <= {left_q - 1'b1, 1'b0};
  end

  // The positions that are present.
  always_ff @(posedge clk_i) begin
    if (take_o) {incoming_q, count_q, ended_q} <= {after(incoming_q), count_q + 1'b1, last_i};
    if (leaves) {oldest_q, count_q} <= {next_q, count_q - 1'b1};
    if (rst_i) {oldest_q, incoming_q, count_q} <= '0;
    if (rst_i) ended_q <= 1'b1;
  end

  // The window first grows to its check positions, and then moves off the first MEMORY of them.
  always_ff @(posedge clk_i) begin
    if (starts) {first_check_q, newest_check_q} <= '0;
    if (grows) newest_check_q <= newest_check_q + 1'b1;
    if (grows && checks_full) first_check_q <= first_check_q + 1'b1;
    if (grows && checks_full || leaves) oldest_check_q <= next_page(oldest_check_q);
    if (rst_i) oldest_check_q <= '0;
  end

  // The detector and the decoder each walk from the oldest position, and the output stays on it.
  always_ff @(posedge clk_i) begin
    if (state_q == ITERATE || state_q == DETECTING || state_q == DECODING) begin
      {slot_q, next_q, number_q} <= {oldest_q, after(oldest_q), COUNT_BITS'(0)};
    end
    if (detects || advances) {slot_q, next_q, number_q} <= {next_q, after(next_q), number_q + 1'b1};
  end

  // A detector's command. Positions start in order, so both neighbours' metrics are still those
  // of the previous run.
  always_ff @(posedge clk_i) begin
    if (starts) departed_q <= '0;
    if (leaves) departed_q <= alphas[page_o];
    if (state_q == ITERATE) reached_q <= departed_q;
    if (state_q == FETCH) begin
      {alpha_o, reached_q} <= {reached_q, alphas[page_o]};
      beta_o <= newest || new_position && number_q + COUNT_BITS'(2) == count_q
          ? '0 : betas[next_slot_page];
      fresh_o <= new_position && newest;
    end
  end

  // The decoder's command. Each position of the walk shifts in at delay 0.
  always_ff @(posedge clk_i) begin
    if (decode_ready_i) decode_o <= 1'b0;
    if (state_q == DETECTING) {present_o, check_q} <= {(MEMORY + 1)'(0), oldest_check_q};
    if (advances) begin
      present_o <= (MEMORY + 1)'({present_o, number_q < count_q});
      banks_o <= ((MEMORY + 1) * BANK_BITS)'({banks_o, bank});
      pages_o <= ((MEMORY + 1) * PAGE_BITS)'({pages_o, page_o});
      check_fresh_o <= first_iteration_q && number_q == newest_check_q;
      if (number_q >= first_check_q) begin
        {decode_o, check_page_o, check_q} <= {1'b1, check_q, next_page(check_q)};
      end
    end
    if (rst_i) decode_o <= 1'b0;
  end

  if (BANKS * PAGES < MAX_WINDOW + MEMORY) begin : banks_must_hold_the_window
    fx_refuse refused ();
  end

`ifndef SYNTHESIS
  fx_assert settings_are_in_range (
      .clk_i,
      .rst_i,
      .holds_i(!(starts && staged_i) || window_i != '0 && 32'(window_i) <= 32'(MAX_WINDOW)
               && iterations_i != '0)
  );
  fx_assert never_overfilled (.clk_i, .rst_i, .holds_i(32'(count_q) <= 32'(MAX_WINDOW + MEMORY)));
  fx_assert emitted_only_when_asked (.clk_i, .rst_i, .holds_i(!emitted_i || leaves));
`endif
endmodule
